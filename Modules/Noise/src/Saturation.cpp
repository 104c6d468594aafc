#include "proxmc/Saturation.h"

#include <cmath>

#include "proxmc/Box.h"
#include "proxmc/Missing.h"
#include "proxmc/Text.h"
#include "proxmc/Tissue.h"

namespace proxmc::internal {

namespace {

constexpr std::size_t leastPiled = 4;
/// A whole image has more chances of a tie at its top.
constexpr std::ptrdiff_t leastSaturated = 6;
/// The least step into saturated voxels, as a fraction of the image's range.
constexpr double leastSaturatedStep = 1e-3;

} // namespace

double piledFraction(const Volume& observed, const Mask& part, float extreme, double leastStep) {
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
        if (const float step = std::abs(values[other] - extreme); step > 0) {
          steps += step;
          ++rim;
        }
      });
    }
  }
  const bool cut = piled >= leastPiled && piled > 2 * atNext && steps > rim * (leastStep + next);
  return cut ? static_cast<double>(piled) / static_cast<double>(countOf(part)) : 0;
}

std::optional<float> findSaturation(const Volume& observed) {
  const Field& y = observed.values;
  float least = HUGE_VALF;
  float most = -HUGE_VALF;
  for (const float value : y) {
    least = std::fmin(least, value);
    most = std::fmax(most, value);
  }
  // Rounding alone makes steps of one or two into a plateau that has no noise.
  const double leastStep = leastSaturatedStep * (double{most} - least) + (isWhole(y) ? 1.5 : 0);
  if (std::ranges::count(y, most) < leastSaturated ||
      piledFraction(observed, Mask(y.size(), true), most, leastStep) == 0) {
    return std::nullopt;
  }
  return most;
}

Mask saturatedVoxels(ConstValues values, std::optional<float> saturation) {
  if (!saturation || std::ranges::find(values, *saturation) == values.end()) {
    return {};
  }
  return mapped<Mask>(values, [top = *saturation](float value) { return value == top; });
}

std::string describeSaturation(ConstValues values, float saturation) {
  return text(std::ranges::count(values, saturation), " voxels are saturated at ", saturation,
              ", which is only a lower bound on their value; what lies there is a guess from its surroundings, and its "
              "intervals may not hold");
}

} // namespace proxmc::internal
