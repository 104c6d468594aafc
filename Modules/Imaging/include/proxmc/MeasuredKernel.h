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
  /// The image's voxel size, if it has one.
  std::optional<std::array<double, 3>> imageSpacingMm;
  unsigned imageDimension = 3;
  /// Whether the kernel came with a voxel size, and whether the user vouches for it.
  bool spacingStated = true;
  bool spacingConfirmed = false;

  /// Exactly 1 mm is what most programs write when they are given no voxel size, so it counts only if it is confirmed.
  [[nodiscard]] bool resamples(const Grid& kernel) const {
    return spacingConfirmed || (spacingStated && imageSpacingMm && kernel.spacingMm != std::array<double, 3>{1, 1, 1});
  }
};

/// Makes a measured point-spread function ready for use voxel for voxel, and says what it did or doubts.
/// Small negative values stay: they are noise, and clipping them would add a halo.
Volume prepareKernel(Volume measured, const KernelTreatment& treatment, std::vector<std::string>& warnings);

} // namespace proxmc::internal
