#include "Ball.h"

#include <numbers>

namespace proxmc::internal {

double radiusOf(double volume, unsigned dimension) {
  return dimension == 2 ? std::sqrt(volume / std::numbers::pi) : std::cbrt(0.75 * volume / std::numbers::pi);
}

double smallestResolvedVolume(const Optics& optics) {
  return (optics.dimension == 2 ? std::numbers::pi : 4 * std::numbers::pi / 3) * productAlong(optics.size, optics.sdMm);
}

bool peakBallFits(const Grid& grid, const Optics& optics) {
  const Point lengthMm = product(pointOf(grid.size), grid.spacingMm);
  const auto fits = [&](std::size_t axis) {
    return !optics.spans[axis] || lengthMm[axis] >= 2 * peakRadiusMm(optics.dimension);
  };
  return fits(0) && fits(1) && fits(2);
}

Field peakBallGain(const Grid& grid, const Optics& optics) {
  const double radius = peakRadiusMm(optics.dimension);
  return mapped(squaredFrequencies(grid, {radius, radius, radius}), [&](double square) {
    const double x = std::sqrt(square);
    if (x < 1e-2) {
      return 1.0F;
    }
    return static_cast<float>(optics.dimension == 2 ? 2 * j1(x) / x
                                                    : 3 * (std::sin(x) - x * std::cos(x)) / (x * square));
  });
}

} // namespace proxmc::internal
