#pragma once

#include "proxmc/Convolution.h"
#include "proxmc/Placement.h"

namespace proxmc::internal {

/// The scan's blur, less the part that an atlas's fractions have in them already. Both work in place.
class AtlasBlur {
public:
  AtlasBlur(const Grid& grid, const Acquisition& acquisition, const Point& spread);

  void apply(Values image);
  void adjoint(Values image);

private:
  void sharpen(Values image);

  Convolution m_blur;
  Transform m_transform;
  /// Empty if the convolution has taken it in.
  Field m_sharpening;
};

/// The spectrum of a field of variance one, whose autocorrelation is a Gaussian of this SD along each axis.
Field correlationSpectrum(const Transform& transform, const Point& sdVoxels);

} // namespace proxmc::internal
