#include "proxmc/Posterior.h"

#include <cmath>
#include <numeric>

#include "proxmc/Error.h"

namespace proxmc::internal {

namespace {

/// The Moreau envelope's λα². At 0.02 about one voxel in a thousand is inside it, in two dimensions.
constexpr float smoothing = 0.02F;

/// Keeps the few voxels with almost no gradient from setting the mean curvature.
constexpr float curvatureFloor = 0.05F;

Symmetry symmetryOf(const Acquisition& acquisition, const Size& size) {
  if (!acquisition.kernel || acquisition.kernel->isEven(size)) {
    return Symmetry::EachAxis;
  }
  if (acquisition.boundary == Boundary::Mirror) {
    throw InputError("psf",
                     "the kernel is not symmetric along each axis about index floor(size/2), as the mirror boundary "
                     "needs; centre it, or use the periodic boundary");
  }
  return Symmetry::Point;
}

} // namespace

Posterior::Posterior(const Volume& observed, const Acquisition& acquisition, double weight)
    : m_grid(observed.grid),
      m_offset(std::accumulate(observed.values.begin(), observed.values.end(), 0.0) /
               static_cast<double>(observed.values.size())),
      m_unit(acquisition.noiseSd),
      m_weight(weight),
      m_transform(m_grid.size, acquisition.boundary, symmetryOf(acquisition, m_grid.size)),
      m_data(m_grid.voxels()),
      m_inverseNorms(m_grid.voxels()) {
  std::transform(observed.values.begin(), observed.values.end(), m_data.begin(),
                 [&](float value) { return static_cast<float>((value - m_offset) / m_unit); });
  m_transform.forward(m_data, m_data);

  if (!acquisition.kernel) {
    std::array<double, 3> fwhmVoxels{};
    for (std::size_t axis = 0; axis < 3; ++axis) {
      fwhmVoxels[axis] = acquisition.fwhmMm[axis] / m_grid.spacingMm[axis];
    }
    m_gain = gaussianTransfer(m_transform, fwhmVoxels);
  } else if (acquisition.kernel->isEven(m_grid.size)) {
    m_gain = evenTransfer(m_transform, *acquisition.kernel);
  } else {
    m_gain = removePhase(m_transform, *acquisition.kernel, m_data);
  }
}

std::array<double, 3> Posterior::differenceFactors() const {
  const double product = m_weight * m_unit;
  return {product / m_grid.spacingMm[0], product / m_grid.spacingMm[1], product / m_grid.spacingMm[2]};
}

Stencil Posterior::stencil() const {
  return {m_grid.size, differenceFactors()};
}

void Posterior::evaluate(ChainState& state) {
  m_transform.inverse(state.position, state.image);
  state.variation = variation(state.image);
  weightedLaplacian(stencil(), m_inverseNorms, state.image, state.gradient);
  m_transform.forward(state.gradient, state.gradient);
}

double Posterior::energy(const ChainState& state) const {
  return misfitEnergy(misfit(), state.position) + state.variation;
}

double Posterior::variation(ConstValues image) {
  return inverseNorms(stencil(), image, smoothing, m_inverseNorms);
}

double Posterior::priorStiffness(ConstValues image) {
  // The norm curves by 1 / ‖g‖ in the d − 1 directions across g, and not at all along it.
  const auto axes = static_cast<double>(stencil().axes);
  variation(image);
  return std::max(axes - 1, 1.0) / axes * cappedSum(m_inverseNorms, 1 / curvatureFloor) / static_cast<double>(voxels());
}

void Posterior::inverseRootMass(double stiffness, Values result) const {
  std::array<Field, 3> terms;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    for (std::size_t k = 0; k < m_grid.size[axis]; ++k) {
      const double root = 2 * differenceFactors()[axis] * std::sin(m_transform.frequency(axis, k) / 2);
      terms[axis].push_back(static_cast<float>(stiffness * root * root));
    }
  }
  inverseRootSpectrum(m_gain, terms, result);
}

} // namespace proxmc::internal
