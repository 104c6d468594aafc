#include "proxmc/Hamiltonian.h"

namespace proxmc::internal {

namespace {

/// About a third of the period of a mode that the mass fits. It varies by ±50%, so that no mode resonates.
constexpr double meanTrajectory = 2.25;

/// Bounds the work when the step collapses. A whole brain needs about a fifth of it.
constexpr std::uint64_t longestTrajectory = 1000;

} // namespace

Hamiltonian::Hamiltonian(Posterior& posterior, Field position, Field scale, double stepSize, const Draw& draw)
    : m_posterior(posterior),
      m_stepSize(stepSize),
      m_draw(draw),
      m_mostSteps(longestTrajectory),
      m_scale(std::move(scale)),
      m_momentum(posterior.voxels()),
      m_current(posterior.makeState()),
      m_proposal(posterior.makeState()) {
  m_current.position = std::move(position);
  posterior.evaluate(m_current);
  m_energy = posterior.energy(m_current);
}

Dynamics Hamiltonian::dynamicsAt(const ChainState& state) const {
  return {m_posterior.misfit(), m_scale, state.position, state.gradient};
}

bool Hamiltonian::step() {
  const auto h = static_cast<float>(m_stepSize);
  if (m_stepsLeft == 0) {
    beginTrajectory();
    kickAndDrift(dynamicsAt(m_current), h / 2, h, m_momentum, m_proposal.position);
  } else {
    kickAndDrift(dynamicsAt(m_proposal), h, h, m_momentum, m_proposal.position);
  }
  m_posterior.evaluate(m_proposal);
  if (--m_stepsLeft == 0) {
    endTrajectory();
  }
  return m_stepsLeft == 0;
}

void Hamiltonian::archive(Archive& archive) {
  AdjustedTransition::archive(archive);
  archive(m_stepSize, m_draw.step, m_scale, m_momentum, m_current, m_proposal, m_energy, m_startKinetic, m_stepsLeft);
}

void Hamiltonian::beginTrajectory() {
  ++m_draw.step;
  const double steps = std::ceil(meanTrajectory * (0.5 + uniform(m_draw, 1)) / m_stepSize);
  m_stepsLeft = static_cast<std::uint64_t>(std::min(steps, static_cast<double>(m_mostSteps)));
  fillNormal(m_draw, m_momentum);
  m_startKinetic = squaredNorm(m_momentum) / 2;
}

void Hamiltonian::endTrajectory() {
  const auto h = static_cast<float>(m_stepSize);
  const double kinetic = kickAndDrift(dynamicsAt(m_proposal), h / 2, 0, m_momentum, m_proposal.position);
  const double energy = m_posterior.energy(m_proposal);
  if (accept(m_energy + m_startKinetic - energy - kinetic, m_draw)) {
    std::swap(m_current, m_proposal);
    m_energy = energy;
  }
}

} // namespace proxmc::internal
