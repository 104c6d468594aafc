#include "proxmc/MapSolver.h"

#include <cmath>

#include "proxmc/DualUpdates.h"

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
      m_image(posterior.voxels()),
      m_state(m_stencil.axes * posterior.voxels()),
      m_field(m_state.size()) {
  posterior.inverseRootMass(penalty, m_scale);
  if (posterior.transform().boundary() == Boundary::Periodic) {
    for (std::size_t axis = 0; axis < m_stencil.axes; ++axis) {
      m_wraps.resize(m_wraps.size() + posterior.voxels() / m_stencil.size[axis]);
    }
  }
}

/// Calls `visit(split, factor, first, last)` with the two end voxels of each line.
template <class Visit>
void MapSolver::forEachWrap(const Visit& visit) {
  auto split = m_wraps.begin();
  for (std::size_t axis = 0; split != m_wraps.end(); ++axis) {
    const std::size_t stride = strides(m_stencil.size)[axis];
    const std::size_t slab = stride * m_stencil.size[axis];
    for (std::size_t start = 0; start < m_image.size(); start += slab) {
      for (std::size_t i = start; i < start + stride; ++i) {
        visit(*split++, m_stencil.factors[axis], m_image[i], m_image[i + slab - stride]);
      }
    }
  }
}

void MapSolver::iterate() {
  adjointDifferences(m_stencil, m_field, m_image);
  forEachWrap([](float split, float factor, float& first, float& last) {
    first += factor * split;
    last -= factor * split;
  });
  m_posterior.transform().forward(m_image, m_image);
  solveDiagonal(m_posterior.misfit(), m_scale, penalty, m_image, m_image);
  m_posterior.transform().inverse(m_image, m_image);

  differences(m_stencil, m_image, m_field);
  double squares = updateSplit(m_stencil, 1 / penalty, relaxation, m_state, m_field);
  forEachWrap([&](float& split, float factor, float first, float last) {
    const float gap = factor * (first - last) - split;
    split += relaxation * gap;
    squares += gap * gap;
  });
  m_residual = std::sqrt(squares / static_cast<double>(m_image.size()));
}

bool MapSolver::converged() const {
  return m_residual < tolerance;
}

double MapSolver::energy() {
  Field spectrum(m_image.size());
  m_posterior.transform().forward(m_image, spectrum);
  return misfitEnergy(m_posterior.misfit(), spectrum) + m_posterior.variation(m_image);
}

} // namespace proxmc::internal
