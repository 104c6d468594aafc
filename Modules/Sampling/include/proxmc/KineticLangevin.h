#pragma once

#include "proxmc/Posterior.h"
#include "proxmc/Transition.h"

namespace proxmc::internal {

/// The `fast` sampler: preconditioned Langevin dynamics with momentum, by the BAOAB splitting (Leimkuhler and
/// Matthews 2013), with no accept step. For a Gaussian target its positions have no bias at any stable step.
class KineticLangevin final : public Transition {
public:
  /// Starts from the Wiener estimate. `draw` names the first random numbers, and later ones count up from it.
  KineticLangevin(Posterior& posterior, double stepSize, const Draw& draw);

  bool step() override;
  [[nodiscard]] ConstValues image() const override { return m_state.image; }
  [[nodiscard]] double energy() const override { return m_posterior.energy(m_state); }
  [[nodiscard]] double stepSize() const override { return std::min(m_stepSize, m_stepLimit); }
  [[nodiscard]] double variation() const { return m_state.variation; }
  void setStepSize(double stepSize) override { m_stepSize = stepSize; }

  void archive(Archive& archive) override {
    archive(m_stepSize, m_draw.step, m_stiffness, m_state, m_momentum, m_scale, m_stiffest, m_stepLimit);
  }

  /// Fits the mass to the prior's curvature at the current state, under the posterior's current weight.
  void adaptMass();
  /// Changes the posterior's weight, and brings the mass and the force up to date.
  void setWeight(double weight);

  [[nodiscard]] Dynamics dynamics() const {
    return {m_posterior.misfit(), m_scale, m_state.position, m_state.gradient};
  }

private:
  void updateMass(int iterations);
  Posterior& m_posterior;
  double m_stepSize;
  Draw m_draw;
  double m_stiffness;
  ChainState m_state;
  Field m_momentum;
  Field m_scale;
  /// The mass only stands for a spatial misfit. This is the direction that it understates most, which limits the step.
  Field m_stiffest;
  double m_stepLimit = INFINITY;
};

} // namespace proxmc::internal
