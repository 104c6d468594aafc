#pragma once

// What a scan cannot show of a shape, and so leaves no trace in a fit's residual.

#include "FineGrid.h"

namespace proxmc::internal {

struct Thinness {
  /// The shape's extent along the axis that gives most doubt.
  double voxels = 0;
  /// The SD of the volume's logarithm.
  double doubt = 0;
};

/// Where voxels are as wide as the blur, a thin object between two of them looks like a thicker and fainter one.
Thinness thinnessOf(const Shape& shape, const FineGrid& fine, const Optics& optics);

/// Where a shape runs into other tissue, or the end of its zone or box, its border is a guess. This is the SD of the
/// volume's logarithm.
double contactDoubt(const Shape& shape, const FineGrid& fine);

} // namespace proxmc::internal
