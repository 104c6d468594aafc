#pragma once

#include "proxmc/Grid.h"

namespace proxmc::internal {

/// The mean over a box around each voxel, cut at the image's edge. For float and double.
template <class Real>
Buffer<Real> boxMean(Buffer<Real> values, const Size& size, const Size& radius);

} // namespace proxmc::internal
