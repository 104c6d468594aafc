#include "proxmc/Diagnostics.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "proxmc/Text.h"

namespace proxmc::internal {

double asymptoticVariance(std::span<const double> series) {
  const auto n = static_cast<double>(series.size());
  const double mean = std::reduce(series.begin(), series.end()) / n;
  const auto centred = mapped<std::vector<double>>(series, [&](double value) { return value - mean; });
  const auto covariance = [&](std::size_t lag) {
    return std::transform_reduce(centred.data() + lag, centred.data() + centred.size(), centred.data(), 0.0) / n;
  };

  double sum = -covariance(0);
  double ceiling = std::numeric_limits<double>::infinity();
  for (std::size_t lag = 0; lag + 1 < series.size(); lag += 2) {
    ceiling = std::min(ceiling, covariance(lag) + covariance(lag + 1));
    if (!(ceiling > 0)) {
      break;
    }
    sum += 2 * ceiling;
  }
  return std::max(sum, 0.0);
}

double splitRHat(const MeanAndVariance& first, const MeanAndVariance& second, double length) {
  const double within = (first.variance + second.variance) / 2;
  const double gap = first.mean - second.mean;
  if (!(within > 0)) {
    return std::numeric_limits<double>::infinity();
  }
  return std::sqrt((length - 1) / length + gap * gap / 2 / within);
}

std::optional<std::string> tailWarning(double tail, double ess) {
  // With fewer effective samples beyond it, a quantile is drawn toward the middle.
  constexpr double leastTailSamples = 2;
  if (tail * ess >= leastTailSamples) {
    return std::nullopt;
  }
  return text("an ESS of ", rounded(ess), " is too low for a tail of ", rounded(tail),
              ", which will lie too near the middle; sample to an ESS of ", rounded(5 / tail));
}

double percentile(std::vector<double> values, double share) {
  const auto nth = values.begin() + std::llround(share * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), nth, values.end());
  return *nth;
}

double percentileUnder(ConstValues values, const Mask& mask, double share) {
  std::vector<double> chosen;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (mask[i]) {
      chosen.push_back(values[i]);
    }
  }
  return chosen.empty() ? 0 : percentile(std::move(chosen), share);
}

} // namespace proxmc::internal
