#pragma once

#include "proxmc/Atlas.h"
#include "proxmc/Options.h"
#include "proxmc/Progress.h"
#include "proxmc/RegionSummary.h"

namespace proxmc::internal {

/// The images lie as the scan does.
struct RegionResult {
  RegionSummary summary;
  /// Each region's mean, times the share of the voxel that it fills.
  Field corrected;
  /// The scan, less the blur of that.
  Field unexplained;
};

/// About the most memory that it holds at once.
inline constexpr double regionBytesPerVoxel = 200;

/// Each region's mean, corrected for the blur. Throws InputError or Cancelled.
RegionResult measureRegions(Volume observed, const Atlas& atlas, const Options& options, const Observer& observer = {});

/// The blur that measureRegions would take. Throws InputError.
BlurSummary findBlur(const Volume& observed, const Atlas& atlas, const ModelOptions& options,
                     std::vector<std::string>& warnings);

/// Throws InputError unless the atlas has each of the reference's labels, and some of them in the scan.
void checkReference(const Atlas& atlas, const std::vector<std::uint32_t>& reference);

} // namespace proxmc::internal
