#include "proxmc/Missing.h"

#include <cmath>

#include "proxmc/Box.h"
#include "proxmc/Error.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

bool isMissing(float value) {
  return !std::isfinite(value);
}

/// NaN if no neighbour is known.
float meanOfKnownNeighbours(const Volume& volume, std::size_t voxel) {
  double sum = 0;
  int count = 0;
  forEachNeighbour(voxel, volume.grid.size, [&](std::size_t other) {
    if (!isMissing(volume.values[other])) {
      sum += volume.values[other];
      ++count;
    }
  });
  return count == 0 ? NAN : static_cast<float>(sum / count);
}

} // namespace

std::string describeMissing(const Volume& volume) {
  const Field& values = volume.values;
  const auto first = std::ranges::find_if(values, isMissing);
  if (first == values.end()) {
    return {};
  }
  return text("the image is NaN or infinite in ", std::count_if(first, values.end(), isMissing),
              " of its voxels, first at index ",
              indexText(static_cast<std::size_t>(first - values.begin()), volume.grid.size));
}

Mask fillMissing(Volume& volume) {
  Field& values = volume.values;
  if (std::ranges::none_of(values, isMissing)) {
    return {};
  }
  Mask missing(values.size());
  Mask reached(values.size());
  std::vector<std::size_t> layer;
  for (std::size_t i = 0; i < values.size(); ++i) {
    missing[i] = isMissing(values[i]);
    if (missing[i] && !isMissing(meanOfKnownNeighbours(volume, i))) {
      reached[i] = true;
      layer.push_back(i);
    }
  }
  if (layer.empty()) {
    throw InputError("input", "every voxel is NaN, infinite or padding; check that it is the right image");
  }
  while (!layer.empty()) {
    const Field means = mapped(layer, [&](std::size_t i) { return meanOfKnownNeighbours(volume, i); });
    std::vector<std::size_t> next;
    for (std::size_t n = 0; n < layer.size(); ++n) {
      values[layer[n]] = means[n];
      forEachNeighbour(layer[n], volume.grid.size, [&](std::size_t other) {
        if (missing[other] && !reached[other]) {
          reached[other] = true;
          next.push_back(other);
        }
      });
    }
    layer = std::move(next);
  }
  return missing;
}

double finiteSum(ConstValues values) {
  return sumOf(values, [&](float value) { return isMissing(value) ? 0 : value; });
}

void markMissing(Values values, const Mask& missing) {
  for (std::size_t i = 0; i < missing.size(); ++i) {
    values[i] = missing[i] ? NAN : values[i];
  }
}

} // namespace proxmc::internal
