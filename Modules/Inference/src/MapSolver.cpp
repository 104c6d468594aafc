#include "proxmc/MapSolver.h"

#include "proxmc/PowerIteration.h"

namespace proxmc::internal {

namespace {

/// In units of α². Between 2 and 4 took the fewest iterations on photographs, phantoms, PET and MR alike.
constexpr float penalty = 3;
constexpr float relaxation = 1.8F;
/// The energy is then within about 0.00005 for each voxel of its least value.
constexpr double tolerance = 3e-4;
/// Under the square link, the root of air that is exactly zero creeps on long after its square has settled. So the
/// image's undamped move ends the search too. With this factor it does so only once the image is as near as usual.
constexpr double residualPerMove = 1.5;
/// The residual falls at nearly every iteration, unless the step is too long for a term that has become stiffer.
constexpr int mostStalled = 20;

} // namespace

MapSolver::MapSolver(Posterior& posterior, Field position)
    : m_posterior(posterior),
      m_scale(posterior.voxels()),
      m_point(posterior.makeState()),
      m_term(posterior.penalties().size() > 1 ? posterior.voxels() : 0) {
  const bool started = !position.empty();
  if (started) {
    m_point.position = std::move(position);
    posterior.locate(m_point);
  }
  posterior.inverseRootMass(penalty, m_scale);
  if (!posterior.isDiagonal()) {
    Field vector;
    const double excess = largestEigenvalue(posterior.voxels(), vector, powerIterations, [&](Field& direction) {
      scaleBy(m_scale, direction);
      posterior.applyCurvature(m_point, penalty, direction, m_point.gradient);
      scaleBy(m_scale, direction);
    });
    // The margin covers what the power iteration has not yet reached.
    m_damping = static_cast<float>(1 / (1.1 * excess));
  }
  for (const auto& term : posterior.penalties()) {
    m_splits.push_back({zeros(term->fieldSize()), zeros(term->fieldSize())});
  }
  if (started) {
    restartSplits();
  }
  if (posterior.link() == Link::Square) {
    m_last = m_point.position;
  }
}

void MapSolver::restartSplits() {
  for (std::size_t p = 0; p < m_splits.size(); ++p) {
    m_posterior.penalties()[p]->apply(m_point.latent(), m_splits[p].state);
    std::ranges::fill(m_splits[p].field, 0.0F);
  }
}

void MapSolver::archive(Archive& archive) {
  archive(m_point);
  for (Split& split : m_splits) {
    archive(split.state, split.field);
  }
  archive(m_residual);
  if (archive.version() >= 2) {
    archive(m_damping, m_last, m_ceiling);
  }
  if (archive.version() >= firstVersionWithModel) {
    archive(m_lowest, m_stalled);
  }
}

void MapSolver::iterate() {
  const Penalties& terms = m_posterior.penalties();
  terms[0]->adjoint(penalty, m_splits[0].field, m_point.gradient);
  for (std::size_t p = 1; p < terms.size(); ++p) {
    terms[p]->adjoint(penalty, m_splits[p].field, m_term);
    addScaled(m_point.gradient, 1, m_term, m_point.gradient);
  }
  m_posterior.completeGradient(m_point);
  if (!m_last.empty()) {
    // Under the square link the curvature changes with the image, so a damping that was safe may not stay so.
    if (!(m_point.likelihood < m_ceiling)) {
      m_point.position = m_last;
      m_posterior.locate(m_point);
      m_damping /= 2;
      restartSplits();
      return;
    }
    m_ceiling = std::min(m_ceiling, m_point.likelihood + static_cast<double>(m_last.size()));
    m_last = m_point.position;
  }
  const double pull =
      newtonStep({m_posterior.misfit(), m_scale, m_point.position, m_point.gradient}, m_damping, m_point.position);
  Field& before = m_point.gradient;
  if (!m_last.empty()) {
    std::swap(before, m_point.image);
  }
  m_posterior.locate(m_point);
  double gap = 0;
  for (std::size_t p = 0; p < terms.size(); ++p) {
    terms[p]->apply(m_point.latent(), m_splits[p].field);
    gap += terms[p]->updateSplit(1 / penalty, relaxation, m_splits[p].state, m_splits[p].field);
  }
  // What a damped step leaves undone does not show in the gap.
  const double undone = pull * std::pow(1 - m_damping, 2) / (penalty * relaxation * relaxation);
  const double moved =
      m_last.empty() ? HUGE_VAL : std::pow(residualPerMove / m_damping, 2) * squaredDistance(before, m_point.image);
  m_residual = std::sqrt(std::min(gap + undone, moved) / static_cast<double>(m_scale.size()));
  dampIfStalled();
}

void MapSolver::dampIfStalled() {
  m_stalled = m_residual < m_lowest ? 0 : m_stalled + 1;
  m_lowest = std::min(m_lowest, m_residual);
  if (m_stalled == mostStalled && !m_posterior.isDiagonal()) {
    m_damping /= 2;
    m_lowest = INFINITY;
  }
}

bool MapSolver::converged() const {
  return m_residual < tolerance;
}

double MapSolver::energy() {
  return m_posterior.energyOfImage(m_point.image);
}

} // namespace proxmc::internal
