#include "proxmc/Normal.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace proxmc::internal {

double normalCdf(double z) {
  return std::erfc(-z / std::numbers::sqrt2) / 2;
}

double normalQuantile(double p) {
  // Newton's method on the concave log Φ rises to the root from any start below it.
  const double tail = std::min(p, 1 - p);
  double z = -std::sqrt(-2 * std::log(tail));
  for (int iteration = 0; iteration < 6; ++iteration) {
    const double cdf = normalCdf(z);
    z += std::log(tail / cdf) * cdf * std::sqrt(2 * std::numbers::pi) * std::exp(z * z / 2);
  }
  return p < 0.5 ? z : -z;
}

} // namespace proxmc::internal
