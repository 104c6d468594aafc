#include "Sure.h"

#include <algorithm>
#include <cmath>

#include "proxmc/LowRank.h"

namespace proxmc::internal {

double shrinkageRisk(const std::vector<double>& singularValues, std::size_t longSide, double threshold) {
  const std::vector<double>& s = singularValues;
  const auto kept = [&](std::size_t i) { return std::max(s[i] - threshold, 0.0); };
  double risk = -static_cast<double>(longSide * s.size());
  for (std::size_t i = 0; i < s.size(); ++i) {
    double divergence = kept(i) > 0 ? 1 + static_cast<double>(longSide - s.size()) * kept(i) / s[i] : 0;
    for (std::size_t j = 0; j < i && kept(i) > 0; ++j) {
      // Where both are kept the pair's term is simplified, so that equal values do no harm.
      divergence += 2 * (kept(j) > 0 ? 1 - threshold / (s[i] + s[j]) : s[i] * kept(i) / (s[i] * s[i] - s[j] * s[j]));
    }
    risk += std::pow(s[i] - kept(i), 2) + 2 * divergence;
  }
  return risk;
}

/// The risk jumps at each singular value, so it is searched on a grid.
double sureThreshold(const std::vector<double>& values, std::size_t longSide) {
  constexpr int points = 300;
  const double noiseEdge = std::sqrt(static_cast<double>(longSide)) + std::sqrt(static_cast<double>(values.size()));
  std::pair best{HUGE_VAL, 0.0};
  for (int i = 1; i <= points; ++i) {
    const double threshold = 1.5 * noiseEdge * i / points;
    best = std::min(best, {shrinkageRisk(values, longSide, threshold), threshold});
  }
  return best.second;
}

} // namespace proxmc::internal
