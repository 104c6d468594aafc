#include "StagedLangevin.h"

#include "proxmc/PowerIteration.h"

namespace proxmc::internal {

namespace {

/// The step times the highest frequency. BAOAB is stable below 2, and the prior adds to the misfit's frequency.
constexpr double widestTurn = 1.2;

} // namespace

StagedLangevin::StagedLangevin(Posterior& posterior, double stepSize, const Draw& draw)
    : KineticLangevin(posterior, stepSize, draw),
      m_state(posterior.voxels()),
      m_momentum(posterior.voxels()),
      m_scale(posterior.voxels()) {
  updateMass(powerIterations);
  posterior.evaluate(m_state);
  newtonStep(dynamics(), static_cast<float>(std::min(std::pow(m_stepLimit / widestTurn, 2), 1.0)), m_state.position);
  posterior.evaluate(m_state);
  fillNormal(m_draw, m_momentum);
}

bool StagedLangevin::step() {
  ++m_draw.step;
  kickAndDiffuse(dynamics(), static_cast<float>(stepSize()), persistence(), m_draw, m_momentum, m_state.position);
  m_posterior.evaluate(m_state);
  return true;
}

void StagedLangevin::updateMass(int iterations) {
  m_posterior.inverseRootMass(m_stiffness, m_scale);
  if (SpatialMisfit* misfit = m_posterior.spatialMisfit()) {
    Field image(m_scale.size());
    m_stepLimit = widestTurn / std::sqrt(largestEigenvalue(image.size(), m_stiffest, iterations, [&](Field& direction) {
                    scaleBy(m_scale, direction);
                    m_posterior.toImage(direction, image);
                    std::fill(direction.begin(), direction.end(), 0.0F);
                    misfit->addGradient(image, direction, SpatialMisfit::Data::Zero);
                    m_posterior.pullBack(direction);
                    scaleBy(m_scale, direction);
                  }));
  }
}

void StagedLangevin::adaptMass() {
  m_stiffness = m_posterior.priorStiffness(m_state.image);
  updateMass(1);
}

void StagedLangevin::setWeight(double weight) {
  m_posterior.setWeight(weight);
  updateMass(2);
  m_posterior.evaluate(m_state);
}

} // namespace proxmc::internal
