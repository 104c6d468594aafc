#pragma once

#include "Sample.h"

namespace proxmc::internal {

/// The FWHM of the Gaussian filter that gives white noise the slope which the tissue's finest detail has, within the
/// slices and across them. `unitMm` is about the blur's FWHM. Nothing if there is too little tissue.
std::optional<std::array<double, 2>> noiseWidthOf(const Sample& sample, double unitMm);

/// The median of a PET's tissue, and which voxels are that.
struct Uptake {
  /// From the smoothed scan.
  explicit Uptake(ConstValues smooth);

  double level = 0;
  Mask tissue;
};

} // namespace proxmc::internal
