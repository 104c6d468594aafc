#include "proxmc/Posterior.h"

#include <cmath>
#include <numeric>

namespace proxmc::internal {

namespace {

/// The Moreau envelope's λα². At 0.02 about one voxel in a thousand is inside it, in two dimensions.
constexpr float smoothing = 0.02F;

/// Keeps the few voxels with almost no gradient from setting the mean curvature.
constexpr float curvatureFloor = 0.05F;

bool isDiagonal(const Acquisition& acquisition, const Size& size) {
  return acquisition.noise.scale.empty() &&
         (acquisition.boundary == Boundary::Periodic || !acquisition.isLopsided(size));
}

} // namespace

Posterior::Posterior(const Volume& observed, const Acquisition& acquisition, double weight)
    : m_grid(observed.grid),
      m_offset(std::accumulate(observed.values.begin(), observed.values.end(), 0.0) /
               static_cast<double>(observed.values.size())),
      m_unit(acquisition.noise.sd),
      m_weight(weight),
      m_transform(m_grid.size, acquisition.boundary,
                  acquisition.isLopsided(m_grid.size) && isDiagonal(acquisition, m_grid.size) ? Symmetry::Origin
                                                                                              : Symmetry::EachAxis),
      m_data(m_grid.voxels()),
      m_imageScale(acquisition.noise.followsIntensity ? acquisition.noise.scale : Field()),
      m_localWeights(reciprocals(m_imageScale)) {
  if (isDiagonal(acquisition, m_grid.size)) {
    m_transform.forward(toWorkingUnits(observed).values, m_data);
    m_gain = acquisition.isLopsided(m_grid.size) ? removePhase(m_transform, *acquisition.kernel, m_data)
                                                 : acquisition.gain(m_transform, m_grid);
  } else {
    m_spatial.emplace(toWorkingUnits(observed), acquisition);
    m_gain = acquisition.gain(m_transform, m_grid);
  }
  const Field whitening = acquisition.noise.whitening(m_transform);
  scaleBy(whitening, m_gain);
  scaleBy(whitening, m_data);
}

Volume Posterior::toWorkingUnits(Volume volume) const {
  for (float& value : volume.values) {
    value = static_cast<float>((value - m_offset) / m_unit);
  }
  return volume;
}

std::array<double, 3> Posterior::differenceFactors() const {
  const double product = m_weight * m_unit;
  return {product / m_grid.spacingMm[0], product / m_grid.spacingMm[1], product / m_grid.spacingMm[2]};
}

Stencil Posterior::stencil() const {
  return {m_grid.size, differenceFactors()};
}

SmoothedVariation Posterior::smoothedPrior() const {
  return {stencil(), smoothing, 1 / curvatureFloor};
}

void Posterior::toImage(ConstValues position, Values image) {
  m_transform.inverse(position, image, [&](std::size_t first, Values part) { scalePart(m_imageScale, first, part); });
}

void Posterior::pullBack(Values gradient) {
  scaleBy(m_imageScale, gradient);
  m_transform.forward(gradient, gradient);
}

void Posterior::evaluate(ChainState& state) {
  toImage(state.position, state.image);
  state.variation = variation(state.image);
  if (!m_localWeights.empty()) {
    finishInParts(m_inverseNorms, [&](std::size_t first, Values part) {
      // Once for the differences and once for their adjoint.
      scalePart(m_localWeights, first, part);
      scalePart(m_localWeights, first, part);
    });
  }
  weightedLaplacian(stencil(), m_inverseNorms, state.image, state.gradient);
  state.spatialMisfit = m_spatial ? m_spatial->addGradient(state.image, state.gradient) : 0;
  pullBack(state.gradient);
}

double Posterior::energy(const ChainState& state) const {
  return (m_spatial ? state.spatialMisfit : misfitEnergy(misfit(), state.position)) + state.variation;
}

double Posterior::energyOfImage(ConstValues image) {
  Field work(image.size());
  const double prior = inverseNorms(stencil(), image, m_localWeights, smoothing, work);
  if (m_spatial) {
    return m_spatial->addGradient(image, work) + prior;
  }
  m_transform.forward(image, work);
  return misfitEnergy(misfit(), work) + prior;
}

double Posterior::variation(ConstValues image) {
  m_inverseNorms.resize(voxels());
  return inverseNorms(stencil(), image, m_localWeights, smoothing, m_inverseNorms);
}

double Posterior::priorStiffness(ConstValues image) {
  variation(image);
  return stiffnessOf(cappedSum(m_inverseNorms, 1 / curvatureFloor));
}

double Posterior::stiffnessOf(double inverseNorms) const {
  // The norm curves by 1 / ‖g‖ in the d − 1 directions across g, and not at all along it.
  const auto axes = static_cast<double>(stencil().axes);
  return std::max(axes - 1, 1.0) / axes * inverseNorms / static_cast<double>(voxels());
}

std::array<Field, 3> Posterior::priorMass(double stiffness) const {
  std::array<Field, 3> terms;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    for (std::size_t k = 0; k < m_grid.size[axis]; ++k) {
      const double root = 2 * differenceFactors()[axis] * std::sin(m_transform.frequency(axis, k) / 2);
      terms[axis].push_back(static_cast<float>(stiffness * root * root));
    }
  }
  return terms;
}

void Posterior::inverseRootMass(double stiffness, Values result) const {
  inverseRootSpectrum(m_gain, priorMass(stiffness), result);
}

} // namespace proxmc::internal
