#include "SpatialLikelihood.h"

namespace proxmc::internal {

SpatialLikelihood::SpatialLikelihood(Volume observed, ObservationModel scanner)
    : m_gain(scanner.blur->gain(scanner.domainOf(observed.grid))), m_work(m_gain.size()) {
  scanner.noise.sd = 1;
  scaleBy(scanner.noise.whiteningGain(scanner.domainOf(observed.grid)), m_gain);
  const LinearOperator whitening = scanner.whiteningOn(observed.grid);
  m_data = whitening(std::move(observed.values));
  m_forward = whitening * scanner.blurOn(observed.grid);
  m_adjoint = m_forward.adjoint();
}

void SpatialLikelihood::addAdjoint(ConstValues slope, Values result) {
  m_adjoint.apply(m_work, m_work, [&](std::size_t first, Values part) {
    addProductToPart(part, slope.empty() ? slope : slope.subspan(first), result.subspan(first, part.size()));
  });
}

double SpatialLikelihood::addGradient(ConstValues image, ConstValues slope, Values gradient) {
  m_forward.apply(image, m_work, [&](std::size_t first, Values part) {
    std::transform(part.begin(), part.end(), &m_data[first], part.begin(), std::minus());
  });
  const double energy = squaredNorm(m_work) / 2;
  addAdjoint(slope, gradient);
  return energy;
}

void SpatialLikelihood::addCurvature(ConstValues direction, ConstValues slope, Values result) {
  m_forward.apply(direction, m_work);
  addAdjoint(slope, result);
}

} // namespace proxmc::internal
