#include "proxmc/Nonlinearity.h"

#include <numbers>

#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

/// The scan is first smoothed by this fraction of the FWHM, so that its noise hardly enters.
constexpr double smoothing = 0.5;

} // namespace

Field nonlinearPartOf(Field scan, const Domain& domain, const Point& fwhmMm, double level) {
  const Point sdMm = scaled(fwhmMm, 1 / fwhmPerSd);
  const auto least = static_cast<float>(scatterPedestal * level);
  gaussianFilter(domain, scaled(sdMm, smoothing)).apply(scan, scan);
  std::ranges::transform(scan, scan.begin(), [&](float own) { return std::max(own, 0.0F) + least; });
  const LinearOperator blur = gaussianFilter(domain, sdMm);
  Field blurred = blur(scan);
  // A Gaussian that is narrower than the voxels ripples beside a hot spot.
  std::ranges::transform(blurred, blurred.begin(), [&](float own) { return std::max(own, least); });
  const Field update = blur(reciprocals(blurred) * scan) * scan;
  return update - (blur(scan - std::move(blurred)) + scan);
}

double nonlinearPartOfStep(double dark, double bright, double z) {
  // The edge once it is smoothed, and blurred so many times more.
  const auto at = [&](double place, int blurs) {
    return std::lerp(bright, dark, std::erfc(place / std::sqrt(2 * (1 + smoothing * smoothing + blurs))) / 2);
  };
  constexpr double step = 0.75;
  double update = 0;
  for (int i = -4; i <= 4; ++i) {
    const double offset = step * i;
    update += step * std::exp(-offset * offset / 2) * (at(z + offset, 0) / at(z + offset, 1) - 1);
  }
  return at(z, 0) * update / std::sqrt(2 * std::numbers::pi) - (at(z, 1) - at(z, 2));
}

} // namespace proxmc::internal
