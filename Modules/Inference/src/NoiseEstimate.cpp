#include "proxmc/NoiseEstimate.h"

#include <cmath>
#include <optional>

#include "proxmc/Diagnostics.h"
#include "proxmc/Error.h"

namespace proxmc::internal {

namespace {

/// Fewer differences give an SD that is worse than 20%.
constexpr std::size_t leastDifferences = 24;
/// Beyond this correlation, second differences hold too little of the noise to extrapolate from.
constexpr double mostCorrelation = 0.9;

/// The variance of the values within 3.5 SD, scaled to be right for Gaussian ones.
double clippedVariance(const std::vector<double>& squares) {
  constexpr double clip = 3.5 * 3.5;
  constexpr double keptVariance = 0.9939;
  // The median of coarsely quantised differences may be zero, so the start is a higher percentile.
  constexpr double squareAtP80 = 1.642;
  double variance = percentile(squares, 0.8) / squareAtP80;
  for (int iteration = 0; iteration < 3; ++iteration) {
    double sum = 0;
    double count = 0;
    for (const double square : squares) {
      sum += square <= clip * variance ? square : 0;
      count += square <= clip * variance ? 1 : 0;
    }
    variance = sum / count / keptVariance;
  }
  return variance;
}

std::optional<double> secondDifferenceVariance(const Volume& observed, const QuietTissue& region, std::size_t axis,
                                               std::size_t lag) {
  const Field& y = observed.values;
  const std::size_t reach = lag * strides(observed.grid.size)[axis];
  const std::size_t slab = observed.grid.size[axis] * strides(observed.grid.size)[axis];
  std::vector<double> squares;
  for (std::size_t start = 0; start < y.size(); start += slab) {
    for (std::size_t i = start + reach; i + reach < start + slab; ++i) {
      if (region.quiet[i] && region.tissue[i - reach] && region.tissue[i + reach]) {
        const double difference = double{y[i - reach]} - 2.0 * y[i] + y[i + reach];
        squares.push_back(difference * difference);
      }
    }
  }
  return squares.size() < leastDifferences ? std::nullopt : std::optional(clippedVariance(squares));
}

/// The variance of a second difference of unit noise whose autocorrelation is lag1^(k²).
double secondDifferenceFactor(double lag1, int lag) {
  return 6 - 8 * std::pow(lag1, lag * lag) + 2 * std::pow(lag1, 4 * lag * lag);
}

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

} // namespace

NoiseSummary estimateNoise(const Volume& observed, const QuietTissue& region) {
  std::array<std::optional<double>, 3> nearest;
  std::vector<double> variances;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    nearest[axis] = secondDifferenceVariance(observed, region, axis, 1);
    const std::optional<double> next = secondDifferenceVariance(observed, region, axis, 2);
    if (nearest[axis] > 0.0 && next) {
      const double lag1 = correlationWhereZero([&](double r) {
        return secondDifferenceFactor(r, 2) / secondDifferenceFactor(r, 1) - *next / *nearest[axis];
      });
      variances.push_back(*nearest[axis] / secondDifferenceFactor(lag1, 1));
    }
  }
  if (variances.empty()) {
    throw InputError("noise-sd", "the noise cannot be estimated, as the image is too small or has none; give its SD");
  }

  // Anatomy only ever adds to an axis's estimate, and most along thick slices. So take the middle one, or the lower.
  std::sort(variances.begin(), variances.end());
  const double variance = variances[(variances.size() - 1) / 2];
  NoiseSummary noise{std::sqrt(variance), true, {}};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (const std::optional<double> measured = nearest[axis]) {
      noise.lag1[axis] =
          correlationWhereZero([&](double r) { return *measured - variance * secondDifferenceFactor(r, 1); });
    }
  }
  return noise;
}

} // namespace proxmc::internal
