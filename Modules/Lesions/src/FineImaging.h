#pragma once

#include "FineGrid.h"
#include "proxmc/Scene.h"
#include "proxmc/Subsampling.h"

namespace proxmc::internal {

/// What a scanner makes of an object that is drawn on a fine grid. `widening` is a factor on the blur's width.
class FineImaging {
public:
  FineImaging(const Scene& scene, const Optics& optics, const Mask& zone, std::size_t mostCells);

  /// From the object's spectrum to that of the coarse image whose blur is its scan.
  Field sampledSpectrum(ConstValues spectrum, double widening = 1);
  /// From the object's spectrum to that scan.
  Field imageOf(ConstValues spectrum, double widening = 1) {
    return m_blurSpectrum(sampledSpectrum(spectrum, widening));
  }

  FineGrid fine;
  /// On the coarse grid.
  LinearOperator transform;
  LinearOperator blur;

private:
  BlurPointer m_scanBlur;
  LinearOperator m_blurSpectrum;
  /// For the last widening.
  std::optional<Subsampling> m_subsampling;
  double m_widening = 1;
};

} // namespace proxmc::internal
