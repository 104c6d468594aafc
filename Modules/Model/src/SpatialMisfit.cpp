#include "proxmc/SpatialMisfit.h"

#include <cmath>

#include "proxmc/Updates.h"

namespace proxmc::internal {

SpatialMisfit::SpatialMisfit(Volume observed, const Acquisition& acquisition)
    : m_observed(std::move(observed.values)),
      m_blur(observed.grid, acquisition),
      m_transform(observed.grid.size, acquisition.boundary),
      m_inverseScale(reciprocals(acquisition.noise.scale)),
      m_precision(acquisition.noise.whitening(m_transform)),
      m_work(m_observed.size()) {
  scaleBy(m_precision, m_precision);
}

/// Leaves (Hx − y) / s in the working space.
void SpatialMisfit::scaledResidual(ConstValues image, Data data) {
  m_blur.apply(image, m_work, [&](std::size_t first, Values part) {
    if (data == Data::Included) {
      std::transform(part.begin(), part.end(), &m_observed[first], part.begin(), std::minus());
    }
    scalePart(m_inverseScale, first, part);
  });
}

double SpatialMisfit::addGradient(ConstValues image, Values gradient, Data data) {
  scaledResidual(image, data);
  const auto rescale = [&](std::size_t first, Values part) { scalePart(m_inverseScale, first, part); };
  double squares = 0;
  if (m_precision.empty()) {
    squares = squaredNorm(m_work);
    finishInParts(m_work, rescale);
  } else {
    squares = m_transform.filter(m_work, m_precision, m_work, rescale);
  }
  m_blur.adjoint(m_work, m_work, [&](std::size_t first, Values part) {
    std::transform(part.begin(), part.end(), &gradient[first], &gradient[first], std::plus());
  });
  return squares / 2;
}

Field SpatialMisfit::whitenedResidual(ConstValues image) {
  scaledResidual(image, Data::Included);
  Field gain(m_work.size(), -1);
  std::transform(m_precision.begin(), m_precision.end(), gain.begin(), [](float p) { return -std::sqrt(p); });
  m_transform.filter(m_work, gain, m_work);
  return m_work;
}

Field SpatialMisfit::withoutFloor(Field whiteNoise, double floor) {
  if (!m_precision.empty()) {
    std::transform(m_precision.begin(), m_precision.end(), m_work.begin(),
                   [&](float p) { return static_cast<float>(std::sqrt(std::max(1 - floor * p, 0.0))); });
    m_transform.filter(whiteNoise, m_work, whiteNoise);
  }
  return whiteNoise;
}

} // namespace proxmc::internal
