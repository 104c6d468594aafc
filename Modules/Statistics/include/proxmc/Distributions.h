#pragma once

#include <cmath>
#include <functional>
#include <numbers>
#include <vector>

#include "proxmc/Estimate.h"

namespace proxmc::internal {

/// The standard normal distribution function, and its inverse for 0 < p < 1.
double normalCdf(double z);
double normalQuantile(double p);

/// Student's t, shifted by the mean and scaled by the SD. With infinite degrees of freedom it is a Gaussian.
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

/// Of the least-squares line. Zero if `x` is constant.
double slopeOf(const std::vector<double>& x, const std::vector<double>& y);

/// Zero if either is constant.
double correlationOf(const std::vector<double>& a, const std::vector<double>& b);

/// The median and the central interval of a monotone quantile function.
Estimate intervalOf(double level, const std::function<double(double)>& quantile);

/// Spreads evenly from 0 to 1 over any run of indices.
inline double goldenShare(std::size_t i) {
  return std::fmod((static_cast<double>(i) + 0.5) * std::numbers::phi, 1.0);
}

} // namespace proxmc::internal
