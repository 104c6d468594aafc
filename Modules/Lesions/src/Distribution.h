#pragma once

// What is known of a measure, and its interval.

#include <functional>
#include <numbers>

#include "proxmc/LesionSummary.h"

namespace proxmc::internal {

/// A Gaussian, or nearly Student's t for so many degrees of freedom.
struct StudentT {
  double mean = 0;
  double sd = 0;
  double freedom = HUGE_VAL;

  [[nodiscard]] double quantile(double probability) const;
  /// The same, given that the quantity is positive.
  [[nodiscard]] double positiveQuantile(double probability) const;
};

/// The distribution of one more draw from the Gaussian that gave these.
StudentT predictiveOf(const std::vector<double>& values);

/// Zero if either is constant.
double correlationOf(const std::vector<double>& a, const std::vector<double>& b);

/// A weighted sum of Student's distributions with four degrees of freedom. That suits errors whose variance was fitted
/// to the few modes that one lesion shows, and so is known only to a factor of two.
class Mixture {
public:
  void add(double weight, double mean, double scale) { m_parts.push_back({weight, mean, scale}); }

  [[nodiscard]] double quantile(double probability) const { return quantileFrom(-HUGE_VAL, probability); }
  /// The same, given that the quantity is positive.
  [[nodiscard]] double positiveQuantile(double probability) const { return quantileFrom(0, probability); }

private:
  struct Part {
    double weight;
    double mean;
    double scale;
  };

  [[nodiscard]] double above(double value) const;
  [[nodiscard]] double quantileFrom(double least, double probability) const;

  std::vector<Part> m_parts;
};

/// The median and the central interval of a monotone quantile function.
Estimate intervalOf(double level, const std::function<double(double)>& quantile);

/// Spreads evenly from 0 to 1 over any run of indices.
inline double goldenShare(std::size_t i) {
  return std::fmod((static_cast<double>(i) + 0.5) * std::numbers::phi, 1.0);
}

/// From mm to the power of the dimension to mL, or mm².
inline double statedVolume(double cubicMm, unsigned dimension) {
  return dimension == 3 ? cubicMm / 1000 : cubicMm;
}

} // namespace proxmc::internal
