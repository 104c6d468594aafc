#include "RepeatNoise.h"

#include <cmath>

#include "SecondDifferences.h"
#include "proxmc/Box.h"
#include "proxmc/Error.h"
#include "proxmc/Options.h"
#include "proxmc/Text.h"
#include "proxmc/Tissue.h"

namespace proxmc::internal {

namespace {

constexpr std::size_t leastVoxels = 100;
/// Decay between two frames moves their levels by a few percent. More suggests another duration or unit.
constexpr double notableChange = 0.1;
constexpr double mostCorrelation = 0.97;
constexpr double mostFloor = 0.3;

/// The variance of `value(voxel, index)` where that is a number. Clipping leaves out the edges that have moved.
template <class Value>
double varianceOf(const Size& size, const Value& value) {
  std::vector<double> squares;
  forEachVoxel(size, [&](std::size_t voxel, const Size& index) {
    if (const double own = value(voxel, index); std::isfinite(own)) {
      squares.push_back(own * own);
    }
  });
  return squares.size() < leastVoxels ? 0 : clippedVariance(squares);
}

} // namespace

Volume noiseOfPair(const Volume& observed, const Volume& repeat, const Mask& tissue,
                   std::vector<std::string>& warnings) {
  const Field& second = repeat.values;
  if (std::ranges::count(second, NoiseOptions::beyondTheMap) > 0) {
    throw InputError("noise-repeat", "it does not cover the whole image; check that both are in the same coordinates");
  }
  SumPair sums{};
  for (std::size_t i = 0; i < second.size(); ++i) {
    if (tissue[i] && std::isfinite(second[i])) {
      addTo(sums, {observed.values[i], second[i]});
    }
  }
  const double ratio = hasTrueZero(observed.values) && sums[0] > 0 && sums[1] > 0 ? sums[0] / sums[1] : 1;
  if (std::abs(std::log(ratio)) > notableChange) {
    warnings.push_back(text("the repeat scan's level is ", rounded(1 / ratio, 2),
                            " times the image's, and was scaled to it; both must be equally noisy for their level"));
  }
  Volume noise = observed;
  for (std::size_t i = 0; i < second.size(); ++i) {
    const double difference = (observed.values[i] - ratio * second[i]) / std::numbers::sqrt2;
    noise.values[i] = std::isfinite(difference) ? static_cast<float>(difference) : NAN;
  }
  // A copy in another unit leaves only rounding.
  const auto inTissue = [&](const Field& values) {
    return varianceOf(observed.grid.size, [&](std::size_t i, const Size&) { return tissue[i] ? values[i] : NAN; });
  };
  if (!(inTissue(noise.values) > 1e-11 * inTissue(observed.values))) {
    throw InputError("noise-repeat",
                     "it is the same scan as the input, or they share too little tissue; give a second acquisition");
  }
  return noise;
}

NoiseModel measurePureNoise(Volume noise, ConstValues scale, const Mask& tissue) {
  const Size& size = noise.grid.size;
  Field& z = noise.values;
  for (std::size_t i = 0; i < z.size(); ++i) {
    z[i] = !tissue[i] ? NAN : scale.empty() ? z[i] : z[i] / scale[i];
  }
  const double variance = varianceOf(size, [&](std::size_t i, const Size&) { return z[i]; });
  NoiseModel model;
  model.sd = std::sqrt(variance);
  double finest = 1;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const auto ofPairs = [&](float sign) {
      return varianceOf(size, [&](std::size_t i, const Size& index) {
        return index[axis] + 1 < size[axis] ? z[i] + sign * z[i + strides(size)[axis]] : NAN;
      });
    };
    const double sums = ofPairs(1);
    model.lag1[axis] = sums > 0 ? std::clamp(2 / (1 + ofPairs(-1) / sums) - 1, 0.0, mostCorrelation) : 0;
    finest *= size[axis] > 4 ? secondDifferenceFactor(model.lag1[axis], 1) : 1;
  }
  const Field detail = finestDetail(z, size);
  model.floor = std::clamp(varianceOf(size, [&](std::size_t i, const Size&) { return detail[i]; }) / variance - finest,
                           NoiseModel::leastFloor, mostFloor);
  return model;
}

} // namespace proxmc::internal
