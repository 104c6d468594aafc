#pragma once

// The paper's baselines whose proposal is not N(mean(x), δI).

#include "Energy.h"
#include "proxmc/Transition.h"

namespace proxmc::internal {

/// A point with its energy, gradient and metric, and the accept step that moves it.
class GradientChain : public AdjustedTransition {
public:
  GradientChain(Energy energy, ConstValues start, double stepSize, const SamplerOptions& options, const Draw& draw);

  [[nodiscard]] ConstValues image() const override { return m_current.x; }
  [[nodiscard]] double energy() const override { return m_current.energy; }
  [[nodiscard]] double stepSize() const override { return m_stepSize; }
  void setStepSize(double stepSize) override;

protected:
  struct State {
    Field x;
    Field gradient;
    /// Empty for HMC.
    Field metric;
    double energy = 0;
  };

  void evaluate(State& state);

  Energy m_energy;
  SamplerOptions m_options;
  double m_stepSize;
  Draw m_draw;
  State m_current;
  State m_proposal;
  Field m_noise;
};

/// Girolami and Calderhead (2011), with a diagonal metric G: the proposal is N(x − (δ/2) G⁻¹∇U, δG⁻¹).
class ManifoldMala final : public GradientChain {
public:
  using GradientChain::GradientChain;

  bool step() override;
};

/// With unit mass. The number of leapfrog steps varies by ±50%, so that no mode resonates.
class PlainHamiltonian final : public GradientChain {
public:
  using GradientChain::GradientChain;

  bool step() override;
};

} // namespace proxmc::internal
