#include "proxmc/KineticLangevin.h"

#include "StagedLangevin.h"
#include "SweptLangevin.h"

namespace proxmc::internal {

namespace {

/// A quarter of critical damping. Less helps the mean, but slows the SD and the quantiles.
constexpr double friction = 0.5;

/// Near what adaptMass finds where the prior dominates.
constexpr double firstStiffness = 1.0 / 3;

} // namespace

std::unique_ptr<KineticLangevin> KineticLangevin::make(Posterior& posterior, double stepSize, const Draw& draw) {
  if (posterior.fusedPrior() && KineticSweep::suits(posterior.transform())) {
    return std::make_unique<SweptLangevin>(posterior, stepSize, draw);
  }
  return std::make_unique<StagedLangevin>(posterior, stepSize, draw);
}

KineticLangevin::KineticLangevin(Posterior& posterior, double stepSize, const Draw& draw)
    : m_posterior(posterior), m_draw(draw), m_stiffness(firstStiffness), m_stepSize(stepSize) {}

float KineticLangevin::persistence() const {
  return static_cast<float>(std::exp(-friction * stepSize()));
}

Field KineticLangevin::scale() const {
  Field result(m_posterior.voxels());
  m_posterior.inverseRootMass(m_stiffness, result);
  return result;
}

} // namespace proxmc::internal
