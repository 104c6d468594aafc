#include "FineImaging.h"

namespace proxmc::internal {

FineImaging::FineImaging(const Scene& scene, const Optics& optics, const Mask& zone, std::size_t mostCells)
    : fine(scene.observed.grid, optics, zone, mostCells),
      transform(transformOf(scene.observed.grid)),
      blur(scene.scanner.blurOn(scene.observed.grid)),
      m_scanBlur(scene.scanner.blur),
      m_blurSpectrum(blur * transform.adjoint()) {}

Field FineImaging::sampledSpectrum(ConstValues spectrum, double widening) {
  if (!m_subsampling || widening != m_widening) {
    // Drawing blurs by a sixth of a cell's square, which is taken out again.
    const Point& cellMm = fine.grid().spacingMm;
    const BlurPointer ofDrawing = adjusted(fine.optics().blur, widening, scaled(product(cellMm, cellMm), -1.0 / 6));
    m_subsampling.emplace(fine.grid(), *ofDrawing, fine.coarse(), *m_scanBlur);
    m_widening = widening;
  }
  return (*m_subsampling)(spectrum);
}

} // namespace proxmc::internal
