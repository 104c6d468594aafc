#pragma once

#include <memory>

#include "proxmc/Posterior.h"
#include "proxmc/Transition.h"

namespace proxmc::internal {

/// The `fast` sampler: preconditioned Langevin dynamics with momentum, by the BAOAB splitting (Leimkuhler and
/// Matthews 2013), with no accept step. For a Gaussian target its positions have no bias at any stable step.
class KineticLangevin : public Transition {
public:
  /// Starts where the posterior says, or from the Wiener estimate. `draw` names the first random numbers, and later
  /// ones count up from it.
  static std::unique_ptr<KineticLangevin> make(Posterior& posterior, double stepSize, const Draw& draw);

  [[nodiscard]] double stepSize() const override { return std::min(m_stepSize, m_stepLimit); }
  void setStepSize(double stepSize) override { m_stepSize = stepSize; }
  /// Whether a step goes about twice as far as one under total variation may.
  [[nodiscard]] bool takesLongSteps() const { return stepSize() > 0.8; }

  /// Fits the mass to the prior's curvature at the current state, under the posterior's current weight.
  virtual void adaptMass() = 0;
  /// Changes the posterior's weight, and brings the mass and the force up to date.
  virtual void setWeight(double weight) = 0;
  /// Goes on from the same image, after the likelihood has changed. Where the image is a square, its root is
  /// taken positive, which frees a chain that has overshot zero.
  virtual void restart() = 0;

  /// See ChainState.
  [[nodiscard]] virtual double weightScore() const = 0;
  /// See the function of this name in Updates.h.
  virtual SumPair virialSums() = 0;
  [[nodiscard]] virtual Field position() const = 0;
  /// One over the root of the mass.
  [[nodiscard]] Field scale() const;

  void archive(Archive& archive) override { archive(m_stepSize, m_draw.step, m_stiffness, m_stepLimit); }

protected:
  KineticLangevin(Posterior& posterior, double stepSize, const Draw& draw);

  /// The share of the momentum that outlasts a step.
  [[nodiscard]] float persistence() const;

  Posterior& m_posterior;
  Draw m_draw;
  double m_stiffness;
  double m_stepLimit = INFINITY;

private:
  double m_stepSize;
};

} // namespace proxmc::internal
