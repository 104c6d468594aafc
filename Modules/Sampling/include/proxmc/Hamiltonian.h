#pragma once

#include "proxmc/Posterior.h"
#include "proxmc/Transition.h"

namespace proxmc::internal {

/// The `exact` sampler: leapfrog trajectories under the smoothed force, accepted with the true energy.
/// With one leapfrog step it is a preconditioned P-MALA.
class Hamiltonian final : public AdjustedTransition {
public:
  /// Takes the position and the mass of a chain that is already warm: from the MAP, every move would be rejected.
  Hamiltonian(Posterior& posterior, Field position, Field scale, double stepSize, const Draw& draw);

  bool step() override;
  [[nodiscard]] ConstValues image() const override { return m_current.image; }
  [[nodiscard]] double energy() const override { return m_energy; }
  [[nodiscard]] double stepSize() const override { return m_stepSize; }
  /// Only between moves.
  void setStepSize(double stepSize) override { m_stepSize = stepSize; }

  void archive(Archive& archive) override;

  /// Shortens later trajectories to at most this many steps.
  void limitTrajectory(std::uint64_t steps) { m_mostSteps = std::clamp<std::uint64_t>(steps, 1, m_mostSteps); }

private:
  [[nodiscard]] Dynamics dynamicsAt(const ChainState& state) const;
  void beginTrajectory();
  void endTrajectory();

  Posterior& m_posterior;
  double m_stepSize;
  Draw m_draw;
  std::uint64_t m_mostSteps;
  Field m_scale;
  Field m_momentum;
  ChainState m_current;
  ChainState m_proposal;
  double m_energy = 0;
  double m_startKinetic = 0;
  std::uint64_t m_stepsLeft = 0;
};

} // namespace proxmc::internal
