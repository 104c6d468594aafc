#include "proxmc/NoiseEstimate.h"

#include <cmath>
#include <map>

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

/// Second differences along an axis, over √6 so that white noise keeps its variance. NaN where they do not fit.
Field secondDifferences(const Field& y, const Size& size, std::size_t axis, std::size_t lag) {
  const std::size_t reach = lag * strides(size)[axis];
  const std::size_t slab = size[axis] * strides(size)[axis];
  Field result(y.size(), NAN);
  for (std::size_t start = 0; start < y.size(); start += slab) {
    for (std::size_t i = start + reach; i + reach < start + slab; ++i) {
      result[i] = static_cast<float>((double{y[i - reach]} - 2.0 * y[i] + y[i + reach]) / std::sqrt(6));
    }
  }
  return result;
}

/// Second differences along every axis in turn, which leave little of anything that was blurred.
Field finestDetail(Field y, const Size& size) {
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (size[axis] > 4) {
      y = secondDifferences(y, size, axis, 1);
    }
  }
  return y;
}

/// Their variance in unit noise whose autocorrelation is lag1^(k²).
double secondDifferenceFactor(double lag1, int lag) {
  return (6 - 8 * std::pow(lag1, lag * lag) + 2 * std::pow(lag1, 4 * lag * lag)) / 6;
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

std::optional<NoiseModel> measureNoise(const Volume& observed, ConstValues scale, const Mask& quiet,
                                       const Mask& tissue) {
  const Size& size = observed.grid.size;
  Field y = observed.values;
  for (std::size_t i = 0; i < y.size(); ++i) {
    y[i] = tissue[i] ? y[i] : NAN;
  }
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
  std::sort(variances.begin(), variances.end());
  const double variance = variances[(variances.size() - 1) / 2];
  NoiseModel noise;
  noise.sd = std::sqrt(variance);
  // In white noise the fitted correlation has an SD of about 2 over the root of the number of voxels.
  const double doubtful =
      leastCorrelation + 6 / std::sqrt(static_cast<double>(std::count(quiet.begin(), quiet.end(), true)));
  double finest = 1;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const double lag1 =
        correlationWhereZero([&](double r) { return nearest[axis] - variance * secondDifferenceFactor(r, 1); });
    const bool clean = own[axis] > 0 && own[axis] < mostDisagreement * variance;
    const auto trusted = static_cast<std::size_t>(std::find(own.begin(), own.end(), variance) - own.begin());
    noise.lag1[axis] = clean ? lag1 : correlationOfDetail(secondDifferences(y, size, trusted, 1), size, axis, quiet);
    finest *= size[axis] > 4 ? secondDifferenceFactor(noise.lag1[axis], 1) : 1;
  }
  if (*std::max_element(noise.lag1.begin(), noise.lag1.end()) < doubtful) {
    // The nearest differences then give the SD more surely.
    std::erase_if(variances = {nearest.begin(), nearest.end()}, [](double value) { return value == 0; });
    noise.sd = std::sqrt(percentile(variances, 0.49));
    noise.lag1 = {};
  }
  noise.floor = std::clamp(varianceOf(finestDetail(y, size)) / variance - finest, NoiseModel::leastFloor, mostFloor);
  return noise;
}

double fineDetailExponent(const Volume& observed, ConstValues smoothed, const Mask& unmasked, double level) {
  constexpr double binsPerOctave = 2;
  constexpr std::size_t leastInBin = 150;
  // So many give an SD to about 4%, since neighbouring details are correlated.
  constexpr std::size_t fullBin = 2000;
  const Field detail = finestDetail(observed.values, observed.grid.size);
  std::map<long, std::vector<double>> squares;
  for (std::size_t i = 0; i < detail.size(); ++i) {
    if (unmasked[i] && smoothed[i] > level / 16 && !std::isnan(detail[i])) {
      squares[std::lround(binsPerOctave * std::log2(smoothed[i] / level))].push_back(double{detail[i]} * detail[i]);
    }
  }
  // A straight line through the bins. Those that are full count the same, so that the commonest tissue does not decide.
  int bins = 0;
  double n = 0;
  double sumX = 0;
  double sumY = 0;
  double sumXx = 0;
  double sumXy = 0;
  for (const auto& [bin, values] : squares) {
    if (const double variance = values.size() < leastInBin ? 0 : clippedVariance(values); variance > 0) {
      const auto weight = static_cast<double>(std::min(values.size(), fullBin));
      const double x = static_cast<double>(bin) / binsPerOctave;
      const double y = std::log2(variance) / 2;
      ++bins;
      n += weight;
      sumX += weight * x;
      sumY += weight * y;
      sumXx += weight * x * x;
      sumXy += weight * x * y;
    }
  }
  return bins < 3 ? 0 : (n * sumXy - sumX * sumY) / (n * sumXx - sumX * sumX);
}

} // namespace proxmc::internal
