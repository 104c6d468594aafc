#include "FlatTissueNoise.h"

#include <cmath>

#include "SecondDifferences.h"
#include "proxmc/Diagnostics.h"

namespace proxmc::internal {

namespace {

/// Fewer differences give an SD that is worse than 20%.
constexpr std::size_t leastDifferences = 24;
/// Beyond this correlation, second differences hold too little of the noise to extrapolate from.
constexpr double mostCorrelation = 0.9;
/// A smaller one changes the spectrum by under 10%, and may be only the selection's or the anatomy's.
constexpr double leastCorrelation = 0.05;
constexpr double mostFloor = 0.3;
/// An axis that gives so many times the others' variance has anatomy in its differences.
constexpr double mostDisagreement = 1.5;

/// The root in [0, mostCorrelation] of a function that rises, or the nearer end.
template <class Rising>
double correlationWhereZero(const Rising& function) {
  double low = 0;
  double high = mostCorrelation;
  for (int iteration = 0; iteration < 30; ++iteration) {
    const double middle = (low + high) / 2;
    (function(middle) < 0 ? low : high) = middle;
  }
  return low;
}

/// The correlation between quiet neighbours along an axis of their differences along another. For separable noise it
/// is the noise's own, and it is blind to what changes from one thick slice to the next.
double correlationOfDetail(const Field& detail, const Size& size, std::size_t axis, const Mask& quiet) {
  const std::size_t stride = strides(size)[axis];
  std::vector<double> sums;
  std::vector<double> differences;
  for (std::size_t i = 0; i + stride < detail.size(); ++i) {
    if (quiet[i] && quiet[i + stride] && !std::isnan(detail[i] + detail[i + stride]) &&
        indexOf(i, size)[axis] + 1 < size[axis]) {
      sums.push_back(std::pow(double{detail[i]} + detail[i + stride], 2));
      differences.push_back(std::pow(double{detail[i]} - detail[i + stride], 2));
    }
  }
  if (sums.size() < leastDifferences || !(clippedVariance(sums) > 0)) {
    return 0;
  }
  return std::clamp(2 / (1 + clippedVariance(differences) / clippedVariance(sums)) - 1, 0.0, mostCorrelation);
}

} // namespace

std::optional<NoiseModel> flatTissueNoise(const Volume& observed, ConstValues scale, const Mask& quiet,
                                          const Mask& tissue) {
  const Size& size = observed.grid.size;
  const Field y = tabulate(tissue.size(), [&](std::size_t i) { return tissue[i] ? observed.values[i] : NAN; });
  const auto varianceOf = [&](const Field& differences) {
    std::vector<double> squares;
    for (std::size_t i = 0; i < y.size(); ++i) {
      if (quiet[i] && !std::isnan(differences[i])) {
        squares.push_back(std::pow(differences[i] / (scale.empty() ? 1.0 : scale[i]), 2));
      }
    }
    return squares.size() < leastDifferences ? 0 : clippedVariance(squares);
  };

  std::array<double, 3> nearest{};
  std::array<double, 3> own{};
  std::vector<double> variances;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    nearest[axis] = varianceOf(secondDifferences(y, size, axis, 1));
    const double next = varianceOf(secondDifferences(y, size, axis, 2));
    if (nearest[axis] > 0 && next > 0) {
      const double lag1 = correlationWhereZero(
          [&](double r) { return secondDifferenceFactor(r, 2) / secondDifferenceFactor(r, 1) - next / nearest[axis]; });
      variances.push_back(own[axis] = nearest[axis] / secondDifferenceFactor(lag1, 1));
    }
  }
  if (variances.empty()) {
    return std::nullopt;
  }

  // Anatomy only ever adds to an axis's estimate, and most along thick slices. So take the middle one, or the lower.
  std::ranges::sort(variances);
  const double variance = variances[(variances.size() - 1) / 2];
  NoiseModel noise;
  noise.sd = std::sqrt(variance);
  // In white noise the fitted correlation has an SD of about 2 over the root of the number of voxels.
  const double doubtful = leastCorrelation + 6 / std::sqrt(static_cast<double>(std::ranges::count(quiet, true)));
  double finest = 1;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const double lag1 =
        correlationWhereZero([&](double r) { return nearest[axis] - variance * secondDifferenceFactor(r, 1); });
    const bool clean = own[axis] > 0 && own[axis] < mostDisagreement * variance;
    const auto trusted = static_cast<std::size_t>(std::ranges::find(own, variance) - own.begin());
    noise.lag1[axis] = clean ? lag1 : correlationOfDetail(secondDifferences(y, size, trusted, 1), size, axis, quiet);
    finest *= size[axis] > 4 ? secondDifferenceFactor(noise.lag1[axis], 1) : 1;
  }
  if (std::ranges::max(noise.lag1) < doubtful) {
    // The nearest differences then give the SD more surely.
    std::erase_if(variances = {nearest.begin(), nearest.end()}, [](double value) { return value == 0; });
    noise.sd = std::sqrt(percentile(variances, 0.49));
    noise.lag1 = {};
  }
  noise.floor = std::clamp(varianceOf(finestDetail(y, size)) / variance - finest, NoiseModel::leastFloor, mostFloor);
  return noise;
}

NoiseModel roughNoise(const Volume& observed, const TissueMap& map) {
  return flatTissueNoise(observed, {}, map.quiet({}), map.tissue()).value_or(NoiseModel{0});
}

} // namespace proxmc::internal
