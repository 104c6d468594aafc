#include "BlurSpread.h"

#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

/// Where the blur passes less than this, the estimate's detail comes from the prior, and does not follow the blur.
constexpr double leastGain = 0.1;

} // namespace

Field blurSpreadOf(const ObservationModel& scanner, const Grid& grid, const Field& mean) {
  const Domain domain = scanner.domainOf(grid);
  const LinearOperator restore = filter(domain, mapped(scanner.blur->gain(domain), [](double gain) {
                                          return gain / (gain * gain + std::pow(leastGain, 2));
                                        }));
  const auto responseTo = scanner.responseOf(grid, filter(domain, scanner.blur->gain(domain))(mean));
  Field variance(mean.size());
  for (const BlurChange& error : scanner.blurErrors) {
    variance = std::move(variance) + squared(restore(responseTo(error)));
  }
  std::ranges::transform(variance, variance.begin(), [](float own) { return std::sqrt(own); });
  return variance;
}

} // namespace proxmc::internal
