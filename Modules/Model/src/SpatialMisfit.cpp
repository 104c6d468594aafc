#include "proxmc/SpatialMisfit.h"

#include <cmath>

#include "proxmc/Updates.h"

namespace proxmc::internal {

SpatialMisfit::SpatialMisfit(Volume observed, const Acquisition& acquisition)
    : m_observed(std::move(observed.values)),
      m_blur(observed.grid, acquisition),
      m_transform(observed.grid.size, acquisition.boundary),
      m_inverseScale(reciprocals(acquisition.noise.scale)),
      m_whitening(acquisition.noise.whitening(m_transform)),
      m_work(m_observed.size()) {}

/// Leaves (Hx − y) / s in the working space.
void SpatialMisfit::scaledResidual(ConstValues image, Data data) {
  m_blur.apply(image, m_work);
  if (data == Data::Included) {
    addScaled(m_work, -1, m_observed, m_work);
  }
  scaleBy(m_inverseScale, m_work);
}

double SpatialMisfit::addGradient(ConstValues image, Values gradient, Data data) {
  scaledResidual(image, data);
  if (!m_whitening.empty()) {
    m_transform.forward(m_work, m_work);
    scaleBy(m_whitening, m_work);
  }
  const double energy = squaredNorm(m_work) / 2;
  if (!m_whitening.empty()) {
    scaleBy(m_whitening, m_work);
    m_transform.inverse(m_work, m_work);
  }
  scaleBy(m_inverseScale, m_work);
  m_blur.adjoint(m_work, m_work);
  addScaled(gradient, 1, m_work, gradient);
  return energy;
}

Field SpatialMisfit::whitenedResidual(ConstValues image) {
  scaledResidual(image, Data::Included);
  m_transform.forward(m_work, m_work);
  scaleBy(m_whitening, m_work);
  m_transform.inverse(m_work, m_work);
  Field residual(m_work.size());
  addScaled(residual, -1, m_work, residual);
  return residual;
}

Field SpatialMisfit::withoutFloor(Field whiteNoise, double floor) {
  m_transform.forward(whiteNoise, whiteNoise);
  for (std::size_t k = 0; k < m_whitening.size(); ++k) {
    whiteNoise[k] *= static_cast<float>(std::sqrt(std::max(1 - floor * m_whitening[k] * m_whitening[k], 0.0)));
  }
  m_transform.inverse(whiteNoise, whiteNoise);
  return whiteNoise;
}

} // namespace proxmc::internal
