#include "SecondDifferences.h"

#include <cmath>

#include "proxmc/Diagnostics.h"

namespace proxmc::internal {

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

Field finestDetail(Field y, const Size& size) {
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (size[axis] > 4) {
      y = secondDifferences(y, size, axis, 1);
    }
  }
  return y;
}

double secondDifferenceFactor(double lag1, int lag) {
  return (6 - 8 * std::pow(lag1, lag * lag) + 2 * std::pow(lag1, 4 * lag * lag)) / 6;
}

} // namespace proxmc::internal
