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

/// Adds a sample to the sums, and writes each voxel's bin unless `bins` is empty.
void accumulate(const StandardSums& sums, ConstValues sample, std::span<std::uint8_t> bins);

} // namespace proxmc::internal
