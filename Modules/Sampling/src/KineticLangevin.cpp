#include "proxmc/KineticLangevin.h"

namespace proxmc::internal {

namespace {

/// A quarter of critical damping. Less helps the mean, but slows the SD and the quantiles.
constexpr double friction = 0.5;

/// Near what adaptMass finds where the prior dominates.
constexpr double firstStiffness = 1.0 / 3;

} // namespace

KineticLangevin::KineticLangevin(Posterior& posterior, double stepSize, const Draw& draw)
    : m_posterior(posterior),
      m_stepSize(stepSize),
      m_draw(draw),
      m_stiffness(firstStiffness),
      m_state(posterior.voxels()),
      m_momentum(posterior.voxels()),
      m_scale(posterior.voxels()) {
  posterior.inverseRootMass(m_stiffness, m_scale);
  solveDiagonal(posterior.misfit(), m_scale, 0, m_state.position, m_state.position);
  posterior.evaluate(m_state);
  fillNormal(m_draw, m_momentum);
}

bool KineticLangevin::step() {
  ++m_draw.step;
  const double persistence = std::exp(-friction * m_stepSize);
  kickAndDiffuse(dynamics(), static_cast<float>(m_stepSize), static_cast<float>(persistence), m_draw, m_momentum,
                 m_state.position);
  m_posterior.evaluate(m_state);
  return true;
}

void KineticLangevin::adaptMass() {
  m_stiffness = m_posterior.priorStiffness(m_state.image);
  m_posterior.inverseRootMass(m_stiffness, m_scale);
}

void KineticLangevin::setWeight(double weight) {
  m_posterior.setWeight(weight);
  m_posterior.inverseRootMass(m_stiffness, m_scale);
  m_posterior.evaluate(m_state);
}

} // namespace proxmc::internal
