#pragma once

#include <optional>
#include <string>
#include <vector>

#include "proxmc/Grid.h"

namespace proxmc::internal {

struct KernelTreatment {
  /// Subtracted from every voxel. If absent, a flat pedestal that reaches the kernel's faces is.
  std::optional<double> offset;
  /// Move the peak to index ⌊size / 2⌋. One in a corner is taken as wrapped around, as FFT code stores it.
  bool centre = false;
  /// The image's voxel size, if the kernel's own is known and it is to be resampled.
  std::optional<std::array<double, 3>> spacingMm;
  unsigned imageDimension = 3;
};

/// Makes a measured point-spread function ready for use voxel for voxel, and says what it did or doubts.
/// Small negative values stay: they are noise, and clipping them would add a halo.
Volume prepareKernel(Volume measured, const KernelTreatment& treatment, std::vector<std::string>& warnings);

} // namespace proxmc::internal
