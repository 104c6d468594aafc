#include "DiagonalLikelihood.h"

namespace proxmc::internal {

bool DiagonalLikelihood::suits(const ObservationModel& scanner, const Size& size) {
  return scanner.noise.scale.empty() && (scanner.boundary == Boundary::Periodic || scanner.blur->isEven(size));
}

DiagonalLikelihood::DiagonalLikelihood(Volume observed, const ObservationModel& scanner, Transform& transform)
    : m_transform(transform), m_data(std::move(observed.values)) {
  transform.forward(m_data, m_data);
  const Domain domain = scanner.domainOf(observed.grid);
  m_gain = scanner.blur->diagonalise(domain, m_data);
  const Field whitening = scanner.noise.whiteningGain(domain);
  scaleBy(whitening, m_gain);
  scaleBy(whitening, m_data);
}

void DiagonalLikelihood::transformToWork(ConstValues image) {
  m_work.resize(image.size());
  m_transform.forward(image, m_work);
}

void DiagonalLikelihood::addWork(ConstValues slope, Values result) {
  m_transform.inverse(m_work, m_work, [&](std::size_t first, Values part) {
    addProductToPart(part, slope.empty() ? slope : slope.subspan(first), result.subspan(first, part.size()));
  });
}

double DiagonalLikelihood::addGradient(ConstValues image, ConstValues slope, Values gradient) {
  transformToWork(image);
  const double energy = misfitEnergy({m_gain, m_data}, m_work);
  misfitGradient({m_gain, m_data}, m_work, m_work);
  addWork(slope, gradient);
  return energy;
}

void DiagonalLikelihood::addCurvature(ConstValues direction, ConstValues slope, Values result) {
  transformToWork(direction);
  scaleBy(m_gain, m_work);
  scaleBy(m_gain, m_work);
  addWork(slope, result);
}

} // namespace proxmc::internal
