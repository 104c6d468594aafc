#include "proxmc/VariationProx.h"

#include <cmath>

#include "proxmc/DualUpdates.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

double squaredNormBound(const Stencil& stencil, ConstValues weights) {
  return stencil.squaredNormBound() * (weights.empty() ? 1 : std::pow(std::ranges::max(weights), 2));
}

VariationProx::VariationProx(const Stencil& stencil, ConstValues weights, int iterations, bool isotropic)
    : m_stencil(stencil),
      m_groups(isotropic ? stencil : Stencil({stencil.axes * stencil.voxels(), 1, 1}, {})),
      m_weights(weights),
      m_bound(squaredNormBound(stencil, weights)),
      m_iterations(iterations),
      m_dual(stencil.axes * stencil.voxels()),
      m_gradient(m_dual.size()) {}

void VariationProx::operator()(ConstValues x, double lambda, Values result) {
  const auto step = static_cast<float>(1 / (lambda * m_bound));
  std::ranges::fill(m_dual, 0.0F);
  for (int iteration = 0; iteration < m_iterations; ++iteration) {
    differences(m_stencil, iteration == 0 ? x : ConstValues(result), m_gradient);
    scaleBy(m_weights, m_gradient);
    ascendInUnitBalls(m_groups, step, m_gradient, m_dual);
    if (!m_weights.empty()) {
      multiply(m_dual, m_weights, m_gradient);
    }
    adjointDifferences(m_stencil, m_weights.empty() ? m_dual : m_gradient, result);
    addScaled(x, static_cast<float>(-lambda), result, result);
  }
}

} // namespace proxmc::internal
