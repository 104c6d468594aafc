#include "proxmc/MapSolver.h"

#include "proxmc/DualUpdates.h"
#include "proxmc/PowerIteration.h"

namespace proxmc::internal {

namespace {

/// In units of α². Between 2 and 4 took the fewest iterations on photographs, phantoms, PET and MR alike.
constexpr float penalty = 3;
constexpr float relaxation = 1.8F;
/// The energy is then within about 0.00005 for each voxel of its least value.
constexpr double tolerance = 3e-4;

} // namespace

MapSolver::MapSolver(Posterior& posterior)
    : m_posterior(posterior),
      m_stencil(posterior.stencil()),
      m_scale(posterior.voxels()),
      m_point(posterior.voxels()),
      m_state(zeros(m_stencil.axes * posterior.voxels())),
      m_field(zeros(m_state.size())) {
  posterior.inverseRootMass(penalty, m_scale);
  if (posterior.spatialMisfit() == nullptr) {
    return;
  }
  Field vector;
  const double excess = largestEigenvalue(posterior.voxels(), vector, powerIterations, [&](Field& direction) {
    scaleBy(m_scale, direction);
    posterior.toImage(direction, m_point.image);
    splitDifferences();
    gatherGradient(SpatialMisfit::Data::Zero);
    multiply(m_point.gradient, m_scale, direction);
  });
  // The margin covers what the power iteration has not yet reached.
  m_damping = static_cast<float>(1 / (1.1 * excess));
  std::fill(m_point.image.begin(), m_point.image.end(), 0.0F);
  std::fill(m_field.begin(), m_field.end(), 0.0F);
}

void MapSolver::splitDifferences() {
  differences(m_stencil, m_point.image, m_field);
  scaleBy(m_posterior.localWeights(), m_field);
}

/// The gradient of the penalty on the field's gap, and of a spatial misfit.
void MapSolver::gatherGradient(SpatialMisfit::Data data) {
  Stencil penalised = m_stencil;
  for (float& factor : penalised.factors) {
    factor *= penalty;
  }
  scaleBy(m_posterior.localWeights(), m_field);
  adjointDifferences(penalised, m_field, m_point.gradient);
  if (SpatialMisfit* misfit = m_posterior.spatialMisfit()) {
    misfit->addGradient(m_point.image, m_point.gradient, data);
  }
  m_posterior.pullBack(m_point.gradient);
}

void MapSolver::iterate() {
  gatherGradient(SpatialMisfit::Data::Included);
  const double pull =
      newtonStep({m_posterior.misfit(), m_scale, m_point.position, m_point.gradient}, m_damping, m_point.position);
  m_posterior.toImage(m_point.position, m_point.image);
  splitDifferences();
  const double gap = updateSplit(m_stencil, 1 / penalty, relaxation, m_state, m_field);
  // What a damped step leaves undone does not show in the gap.
  const double undone = pull * std::pow(1 - m_damping, 2) / (penalty * relaxation * relaxation);
  m_residual = std::sqrt((gap + undone) / static_cast<double>(m_scale.size()));
}

bool MapSolver::converged() const {
  return m_residual < tolerance;
}

double MapSolver::energy() {
  return m_posterior.energyOfImage(m_point.image);
}

} // namespace proxmc::internal
