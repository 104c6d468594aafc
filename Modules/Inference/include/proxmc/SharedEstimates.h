#pragma once

#include "proxmc/Tile.h"

namespace proxmc::internal {

/// What is estimated once for all tiles: from the whole image if it is small, and otherwise from a bar through it.
struct SharedEstimates {
  Box sample;
  SharedModel shared;
  /// Its model, noise and warnings are set.
  Summary summary;
  bool hasTrueZero = false;
  /// Where each run of voxels without data begins, and then where it ends.
  std::vector<std::uint64_t> missingRuns;

  void archive(Archive& archive);
  /// Leaves the observation as estimateOnce did.
  void applyTo(Volume& observed) const;
};

/// Makes the observation's fill NaN. Throws InputError, or Cancelled.
SharedEstimates estimateOnce(Volume& observed, const Options& options, const Observer& observer);

} // namespace proxmc::internal
