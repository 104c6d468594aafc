#pragma once

#include <cstdint>

#include "proxmc/Field.h"

namespace proxmc::internal {

/// A standardised value t falls in bin ⌊(binCount / 2) (1 + t / √(t² + binKnee²))⌋.
///
/// The bins are 0.25 wide at zero and 0.32 at a 5% tail, and the open end bins begin only at ±10.8. So a scale that
/// warm-up misjudged threefold loses little.
inline constexpr std::size_t binCount = 32;
inline constexpr float binKnee = 4;

/// Running sums of t = (value − centre) · inverseScale, and of its square.
struct StandardSums {
  ConstValues centre;
  ConstValues inverseScale;
  Values sum;
  Values sumOfSquares;
};

/// Adds the part of a sample from voxel `first` on to the sums, and writes its bins unless `bins` is empty.
void accumulate(const StandardSums& sums, std::size_t first, ConstValues part, std::span<std::uint8_t> bins);

/// The bins of the same voxels in several samples, `stride` apart.
struct SampleBins {
  const std::uint8_t* first;
  std::size_t samples;
  std::size_t stride;
};

/// Adds them to `binCount` counts for each voxel, and returns the largest count.
std::size_t countBins(const SampleBins& bins, std::span<std::uint8_t> counts);
std::size_t countBins(const SampleBins& bins, std::span<std::uint16_t> counts);

} // namespace proxmc::internal
