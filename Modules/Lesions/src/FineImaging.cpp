#include "FineImaging.h"

#include "proxmc/Updates.h"

namespace proxmc::internal {

BoxBlur::BoxBlur(const Grid& grid, const Acquisition& acquisition)
    : m_transform(grid.size, Boundary::Mirror), m_gain(acquisition.gain(m_transform, grid)) {
  if (acquisition.isLopsided(grid.size)) {
    m_lopsided.emplace(grid, acquisition);
  }
}

Field BoxBlur::spectrumOf(Field image) {
  if (m_lopsided) {
    m_lopsided->apply(image, image);
  }
  m_transform.forward(image, image);
  scaleBy(m_lopsided ? ConstValues() : m_gain, image);
  return image;
}

Field BoxBlur::pullOf(Field spectrum) {
  scaleBy(m_lopsided ? ConstValues() : m_gain, spectrum);
  m_transform.inverse(spectrum, spectrum);
  if (m_lopsided) {
    m_lopsided->adjoint(spectrum, spectrum);
  }
  return spectrum;
}

Field BoxBlur::blurred(Field spectrum) {
  scaleBy(m_lopsided ? ConstValues() : m_gain, spectrum);
  m_transform.inverse(spectrum, spectrum);
  if (m_lopsided) {
    m_lopsided->apply(spectrum, spectrum);
  }
  return spectrum;
}

} // namespace proxmc::internal
