#pragma once

#include "proxmc/Missing.h"

namespace proxmc::internal {

/// Marks the voxels whose variation is mostly noise: tissue, not air or a mask, and of that the flattest.
struct QuietTissue {
  Mask tissue;
  Mask quiet;
  /// Whether air was left out because its noise falls away with the signal, as in PET.
  bool silentAir = false;
};

/// `filled` marks voxels that hold no data. It may be empty.
QuietTissue findQuietTissue(const Volume& observed, const Mask& filled = {});

/// Whether zero means no signal: little of the image's sum is negative.
bool hasTrueZero(ConstValues values);

} // namespace proxmc::internal
