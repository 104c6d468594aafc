#include "AtlasBlur.h"

namespace proxmc::internal {

namespace {

/// exp(−ω² variance / 2) along each axis.
std::array<std::vector<double>, 3> gaussianFactors(const Transform& transform, const Point& variance) {
  std::array<std::vector<double>, 3> factors;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    for (std::size_t k = 0; k < transform.size()[axis]; ++k) {
      factors[axis].push_back(std::exp(-variance[axis] * std::pow(transform.frequency(axis, k), 2) / 2));
    }
  }
  return factors;
}

} // namespace

AtlasBlur::AtlasBlur(const Grid& grid, const Acquisition& acquisition, const Point& spread)
    : m_blur(grid, acquisition), m_transform(grid.size, acquisition.boundary) {
  Point variance = acquisition.blurSdVoxels(grid);
  for (std::size_t axis = 0; axis < 3; ++axis) {
    variance[axis] = -std::min(spread[axis], variance[axis] * variance[axis]);
  }
  m_sharpening = separableField(gaussianFactors(m_transform, variance), std::identity());
  if (m_blur.absorb(m_sharpening)) {
    m_sharpening = {};
  }
}

void AtlasBlur::sharpen(Values image) {
  if (!m_sharpening.empty()) {
    m_transform.filter(image, m_sharpening, image);
  }
}

void AtlasBlur::apply(Values image) {
  sharpen(image);
  m_blur.apply(image, image);
}

void AtlasBlur::adjoint(Values image) {
  m_blur.adjoint(image, image);
  sharpen(image);
}

Field correlationSpectrum(const Transform& transform, const Point& sdVoxels) {
  std::array<std::vector<double>, 3> factors;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const bool flat = transform.size()[axis] == 1 || sdVoxels[axis] == 0;
    const double lag1 = flat ? 0 : std::exp(-0.5 / (sdVoxels[axis] * sdVoxels[axis]));
    for (std::size_t k = 0; k < transform.size()[axis]; ++k) {
      factors[axis].push_back(gaussianSpectrum(lag1, transform.frequency(axis, k)));
    }
  }
  return separableField(factors, flushedGain);
}

} // namespace proxmc::internal
