#include "proxmc/GradedMap.h"

#include <algorithm>
#include <map>

#include "proxmc/Error.h"

namespace proxmc::internal {

namespace {

/// Of each value's voxels, about so many are looked at.
constexpr std::size_t sampledVoxels = 100;
/// Fewer values on slopes may be labels for thin layers, unless they count up to 100 or 255.
constexpr std::size_t leastGrades = 8;
constexpr std::size_t leastGradesOfFullScale = 3;

/// Between a lower and a higher neighbour along some axis. If `strictly`, it is also no peak or pit along another, as a
/// label of a voxel or two among others nearly always is.
bool liesOnASlope(const LabelRuns& labels, const Size& size, std::size_t voxel, std::uint32_t own, bool strictly) {
  const Size index = indexOf(voxel, size);
  bool between = false;
  bool beyond = false;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (index[axis] > 0 && index[axis] + 1 < size[axis]) {
      const auto [low, high] =
          std::minmax({labels.at(voxel - strides(size)[axis]), labels.at(voxel + strides(size)[axis])});
      between = between || (low < own && own < high);
      beyond = beyond || own < low || own > high;
    }
  }
  return between && !(strictly && beyond);
}

} // namespace

bool isGradedMap(const LabelRuns& labels, const Size& size) {
  struct Tally {
    std::size_t voxels = 0;
    std::size_t skip = 0;
    /// The voxels on slopes, less the others.
    std::ptrdiff_t balance = 0;
  };
  std::map<std::uint32_t, Tally> tallies;
  for (const LabelRuns::Run& run : labels.runs()) {
    tallies[run.label].voxels += run.length;
  }
  if (tallies.size() <= leastGradesOfFullScale) {
    return false;
  }
  const std::uint32_t greatest = tallies.rbegin()->first;
  const bool hasFullScale = fullScaleOf(static_cast<float>(greatest)).has_value();
  for (const LabelRuns::Run& run : labels.runs()) {
    Tally& tally = tallies[run.label];
    for (; tally.skip < run.length; tally.skip += tally.voxels / sampledVoxels + 1) {
      tally.balance += liesOnASlope(labels, size, run.first + tally.skip, run.label, greatest > UINT8_MAX) ? 1 : -1;
    }
    tally.skip -= run.length;
  }
  const auto grades = static_cast<std::size_t>(
      std::ranges::count_if(tallies, [](const auto& entry) { return entry.second.balance > 0; }));
  return 2 * grades > tallies.size() && grades >= (hasFullScale ? leastGradesOfFullScale : leastGrades);
}

void refuseGradedMap(const LabelRuns& labels, const Size& size) {
  if (isGradedMap(labels, size)) {
    throw InputError("roi",
                     "its values change smoothly, like probabilities in percent and unlike labels; threshold it, or "
                     "for an atlas scale it to fractions from 0 to 1. If they are labels, give them on a finer grid");
  }
}

std::optional<float> fullScaleOf(float greatest) {
  constexpr float nearly = 0.9F;
  for (const float full : {100.0F, 255.0F}) {
    if (greatest >= nearly * full && greatest <= full) {
      return full;
    }
  }
  return std::nullopt;
}

} // namespace proxmc::internal
