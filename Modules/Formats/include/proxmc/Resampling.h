#pragma once

// Puts parallel slices that are tilted, or unevenly spaced, on a grid with right angles and one blur.

#include "proxmc/Scan.h"

namespace proxmc::internal {

struct SlicePlace {
  /// Of its first pixel.
  Point originMm{};
  /// What its values are a mean over.
  double thicknessMm = 0;
  /// Slices of one run are evenly spaced.
  unsigned run = 0;
};

/// Gives a scan the grid of its slices' plane and normal, with a warning. The slices rise along its third direction.
///
/// Each is moved within its plane by a windowed sinc, which leaves the blur and the noise as they were. If there are
/// several runs, the grid is that of the one with the widest step, and thinner slices are averaged to its thickness.
/// What no slice reaches is NaN.
void resampleSlices(Scan& scan, const std::vector<SlicePlace>& slices, const ReadRequest& request);

/// Resamples a scan that has a `slantMm`.
void removeSlant(Scan& scan, const ReadRequest& request);

/// Fills the voxels that are NaN, and marks them as padding, with a warning.
void fillPadding(Scan& scan);

} // namespace proxmc::internal
