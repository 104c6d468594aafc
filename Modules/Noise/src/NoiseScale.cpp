#include "proxmc/NoiseScale.h"

#include <cmath>

#include "proxmc/Error.h"
#include "proxmc/Options.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// In voxels. Less loses more of a lesion's total. More lets the mean ring, and understates a small lesion's noise.
constexpr double smoothingSd = 1.5;
/// A map that spans more would need a step too small to be of use.
constexpr double widestMap = 1000;

} // namespace

Field smoothedIntensity(const Volume& observed) {
  return gaussianFilter(Grid{observed.grid.size}, {smoothingSd, smoothingSd, smoothingSd})(observed.values);
}

Field likelyIntensity(const Volume& observed, const NoiseModel& noise) {
  constexpr double surelySignal = 3;
  Field intensity = smoothedIntensity(observed);
  for (std::size_t i = 0; i < intensity.size(); ++i) {
    intensity[i] = std::max(intensity[i], static_cast<float>(observed.values[i] - surelySignal * noise.sdAt(i)));
  }
  return intensity;
}

void checkNoiseMap(ConstValues map, const Mask& filled) {
  if (std::ranges::count(map, NoiseOptions::beyondTheMap) > 0) {
    throw InputError("noise-map", "it does not cover the whole image; check that both are in the same coordinates");
  }
  for (std::size_t i = 0; i < map.size(); ++i) {
    if ((filled.empty() || !filled[i]) && !(map[i] > 0 && std::isfinite(map[i]))) {
      throw InputError("noise-map", text("an SD must be positive in every voxel, but one is ", map[i],
                                         "; raise it, or crop it away"));
    }
  }
}

Field scaleOfMap(Field map, const Mask& filled, double typical) {
  for (std::size_t i = 0; i < map.size(); ++i) {
    map[i] = filled.empty() || !filled[i] ? static_cast<float>(map[i] / typical) : 1;
  }
  const auto [least, most] = std::ranges::minmax_element(map);
  if (*most > widestMap * *least) {
    throw InputError("noise-map",
                     text("its largest SD is more than ", widestMap, " times its smallest; raise the small ones"));
  }
  return map;
}

} // namespace proxmc::internal
