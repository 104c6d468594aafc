#pragma once

#include "FineGrid.h"

namespace proxmc::internal {

// What a scan fails to record leaves no trace in the residual, so it is looked for here.

/// Says so if the lesion or its background is cut off at the image's highest or lowest value. Otherwise it is empty.
std::string describeClipping(const Volume& observed, double noiseSd, const Mask& lesion, const Mask& counted);

struct Thinness {
  /// The shape's extent along the axis that gives most doubt.
  double voxels = 0;
  /// The SD of the volume's logarithm.
  double doubt = 0;
};

/// Where voxels are as wide as the blur, a thin object between two of them looks like a thicker and fainter one.
Thinness thinnessOf(const Shape& shape, const FineGrid& fine, const Optics& optics);

} // namespace proxmc::internal
