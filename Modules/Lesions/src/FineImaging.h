#pragma once

#include "FineGrid.h"
#include "proxmc/Convolution.h"

namespace proxmc::internal {

/// A scan's blur, between a box's images and their spectra. It owns working space.
class BoxBlur {
public:
  BoxBlur(const Grid& grid, const Acquisition& acquisition);

  /// The spectrum of the blurred image.
  Field spectrumOf(Field image);
  /// The adjoint of that.
  Field pullOf(Field spectrum);
  /// Blurs an image that is given as its spectrum.
  Field blurred(Field spectrum);

  /// A lopsided kernel's gain is only its root mean square over its mirror images.
  [[nodiscard]] const Field& gain() const { return m_gain; }
  /// Nothing unless the kernel is lopsided.
  Convolution* lopsided() { return m_lopsided ? &*m_lopsided : nullptr; }
  Transform& transform() { return m_transform; }

private:
  Transform m_transform;
  Field m_gain;
  std::optional<Convolution> m_lopsided;
};

/// What a scanner makes of an object on a fine grid.
struct FineImaging {
  FineImaging(const Scene& scene, const Optics& optics, const Mask& zone, std::size_t mostCells)
      : fine(scene.observed.grid, optics, zone, mostCells), blur(scene.observed.grid, scene.acquisition) {}

  /// The blurred image of a fine spectrum. `widening` is a factor on the blur's width.
  Field imageOf(ConstValues spectrum, double widening = 1) {
    return blur.blurred(fine.sampledSpectrum(spectrum, widening));
  }

  FineGrid fine;
  BoxBlur blur;
};

} // namespace proxmc::internal
