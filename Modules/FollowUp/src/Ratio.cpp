#include "Ratio.h"

#include <cmath>

#include "proxmc/Distributions.h"

namespace proxmc::internal {

namespace {

/// How far the logarithm reaches from the estimate's at z SDs, for a share of the variance. The lower side turns
/// exponential where it would near zero.
double logReach(const Measured& measured, double z, double share, double power) {
  const Estimate& value = measured.value;
  const double t = z * std::sqrt(share) / normalQuantile((1 + measured.level) / 2);
  const double lowest = std::pow(std::max(value.lower, 0.0) / value.estimate, power);
  const double linear = 1 + std::abs(t) * ((t < 0 ? lowest : std::pow(value.upper / value.estimate, power)) - 1);
  const double knee = std::max(lowest, 0.1) / 2;
  return std::hypot((linear > knee ? std::log(linear) : std::log(knee) + linear / knee - 1) / power,
                    z * measured.extraSd);
}

/// The end of the interval at z SDs, for a measure that may be zero or negative.
double endOf(const Measured& measured, double z) {
  const Estimate& value = measured.value;
  const double own =
      (z < 0 ? value.estimate - value.lower : value.upper - value.estimate) / normalQuantile((1 + measured.level) / 2);
  return value.estimate + z * std::hypot(own, measured.extraSd * value.estimate);
}

} // namespace

/// The ends of the two intervals are combined as by Zou and Donner (2008).
MeasureChange changeOf(const Measured& before, const Measured& after, double power, double level) {
  const double z = normalQuantile((1 + level) / 2);
  if (!(before.value.estimate > 0 && after.value.estimate > 0)) {
    MeasureChange change;
    if (endOf(before, -z) > 0 && after.value.estimate == 0) {
      change.ratio = {0, 0, endOf(after, z) / endOf(before, -z)};
    }
    change.verdict = endOf(after, -z) > endOf(before, z)   ? Change::Grew
                     : endOf(after, z) < endOf(before, -z) ? Change::Shrank
                                                           : Change::Indeterminate;
    return change;
  }
  const double ratio = after.value.estimate / before.value.estimate;
  // What is not noise is the same in both scans, as far as the lesion is.
  const auto reach = [&](const Measured& measured, double side) {
    return logReach(measured, side * z, 1 - (1 - measured.noiseShare) * std::min(ratio, 1 / ratio), power);
  };
  const Estimate interval{ratio, ratio * std::exp(-std::hypot(reach(after, -1), reach(before, 1))),
                          ratio * std::exp(std::hypot(reach(after, 1), reach(before, -1)))};
  return {interval, interval.lower > 1 ? Change::Grew : interval.upper < 1 ? Change::Shrank : Change::Indeterminate};
}

} // namespace proxmc::internal
