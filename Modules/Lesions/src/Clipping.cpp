#include "Clipping.h"

#include "proxmc/Morphology.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// Noise that is cut off in this share of the voxels is biased by a tenth of its SD.
constexpr double clippedShare = 0.15;
constexpr std::size_t leastClipped = 4;
/// In SDs of the noise. A plateau without noise is entered by smaller steps.
constexpr double leastStep = 0.3;

/// The share of a part that is piled up at an extreme value, or zero if rounding or a lack of noise explains it.
double piledShare(const Volume& observed, const Mask& part, float extreme, double noiseSd) {
  const Field& values = observed.values;
  std::size_t piled = 0;
  double steps = 0;
  double rim = 0;
  float next = HUGE_VALF;
  std::size_t atNext = 0;
  for (std::size_t voxel = 0; voxel < values.size(); ++voxel) {
    const float gap = std::abs(values[voxel] - extreme);
    if (part[voxel] && gap > 0 && gap <= next) {
      atNext = gap == next ? atNext + 1 : 1;
      next = gap;
    } else if (part[voxel] && gap == 0) {
      ++piled;
      forEachNeighbour(voxel, observed.grid.size, [&](std::size_t other) {
        steps += std::abs(values[other] - extreme);
        rim += values[other] == extreme ? 0 : 1;
      });
    }
  }
  const bool cut = piled >= leastClipped && piled > 2 * atNext && steps > rim * (leastStep * noiseSd + next);
  return cut ? static_cast<double>(piled) / static_cast<double>(countOf(part)) : 0;
}

} // namespace

std::string describeClipping(const Volume& observed, double noiseSd, const Mask& lesion, const Mask& counted) {
  const auto [lowest, highest] = std::ranges::minmax_element(observed.values);
  for (const bool inside : {true, false}) {
    const Mask part = maskWhere(lesion.size(), [&](std::size_t i) { return counted[i] && lesion[i] == inside; });
    for (const bool top : {true, false}) {
      const float extreme = top ? *highest : *lowest;
      const double share = piledShare(observed, part, extreme, noiseSd);
      if (share > clippedShare) {
        return text(std::lround(100 * share), inside ? "% of it is " : "% of its background is ",
                    top ? "saturated at " : "clipped at ", extreme, ", so its true contrast was not recorded");
      }
    }
  }
  return {};
}

} // namespace proxmc::internal
