#include "proxmc/SpatialLikelihood.h"

#include <cmath>

namespace proxmc::internal {

SpatialLikelihood::SpatialLikelihood(Volume observed, const Acquisition& acquisition)
    : m_observed(std::move(observed.values)),
      m_blur(observed.grid, acquisition),
      m_transform(observed.grid.size, acquisition.boundary),
      m_gain(acquisition.gain(m_transform, observed.grid)),
      m_filteredLast(acquisition.noise.filteredLast),
      m_inverseScale(reciprocals(acquisition.noise.scale)),
      m_precision(acquisition.noise.whitening(m_transform)),
      m_work(m_observed.size()) {
  scaleBy(m_precision, m_gain);
  if (m_filteredLast && !m_precision.empty()) {
    m_transform.filter(m_observed, m_precision, m_observed);
    m_whitening = m_blur.absorb(m_precision) ? Field() : m_precision;
  }
  scaleBy(m_precision, m_precision);
}

void SpatialLikelihood::scaledResidual(ConstValues image, ConstValues data) {
  const auto finish = [&](std::size_t first, Values part) {
    if (!data.empty()) {
      std::transform(part.begin(), part.end(), &data[first], part.begin(), std::minus());
    }
    scalePart(m_inverseScale, first, part);
  };
  if (m_whitening.empty()) {
    m_blur.apply(image, m_work, finish);
  } else {
    m_blur.apply(image, m_work);
    m_transform.filter(m_work, m_whitening, m_work, finish);
  }
}

double SpatialLikelihood::addAdjoint(ConstValues slope, Values result) {
  double squares = 0;
  if (m_precision.empty() || m_filteredLast) {
    squares = squaredNorm(m_work);
    scaleBy(m_inverseScale, m_work);
  } else {
    squares = m_transform.filter(m_work, m_precision, m_work,
                                 [&](std::size_t first, Values part) { scalePart(m_inverseScale, first, part); });
  }
  if (!m_whitening.empty()) {
    m_transform.filter(m_work, m_whitening, m_work);
  }
  m_blur.adjoint(m_work, m_work, [&](std::size_t first, Values part) {
    addProductToPart(part, slope.empty() ? slope : slope.subspan(first), result.subspan(first, part.size()));
  });
  return squares;
}

double SpatialLikelihood::addGradient(ConstValues image, ConstValues slope, Values gradient) {
  scaledResidual(image, m_observed);
  return addAdjoint(slope, gradient) / 2;
}

void SpatialLikelihood::addCurvature(ConstValues direction, ConstValues slope, Values result) {
  scaledResidual(direction, {});
  addAdjoint(slope, result);
}

Field SpatialLikelihood::whitenedResidual(ConstValues image) {
  scaledResidual(image, m_observed);
  Field gain(m_work.size(), -1);
  if (!m_filteredLast) {
    std::transform(m_precision.begin(), m_precision.end(), gain.begin(), [](float p) { return -std::sqrt(p); });
  }
  m_transform.filter(m_work, gain, m_work);
  return m_work;
}

Field SpatialLikelihood::withoutFloor(Field whiteNoise, double floor) {
  if (!m_precision.empty()) {
    std::transform(m_precision.begin(), m_precision.end(), m_work.begin(),
                   [&](float p) { return static_cast<float>(std::sqrt(std::max(1 - floor * p, 0.0))); });
    m_transform.filter(whiteNoise, m_work, whiteNoise);
  }
  return whiteNoise;
}

} // namespace proxmc::internal
