#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "proxmc/Field.h"

namespace proxmc::internal {

/// Σ of a series' autocovariances over all lags, by Geyer's (1992) initial monotone sequence.
/// Over the length of the series, it is the variance of its mean.
double asymptoticVariance(std::span<const double> series);

struct MeanAndVariance {
  double mean = 0;
  double variance = 0;
};

/// Gelman and Rubin's R-hat between the two halves of a chain, each of `length` samples.
double splitRHat(const MeanAndVariance& first, const MeanAndVariance& second, double length);

/// Says so if a quantile with this probability beyond it needs a higher ESS.
std::optional<std::string> tailWarning(double tail, double ess);

/// The value below which this share of the values lies. They must not be empty.
double percentile(std::vector<double> values, double share);

/// The same of the values under a mask. Zero if it is set nowhere.
double percentileUnder(ConstValues values, const Mask& mask, double share);

} // namespace proxmc::internal
