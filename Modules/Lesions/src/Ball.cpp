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
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (optics.spans[axis] &&
        static_cast<double>(grid.size[axis]) * grid.spacingMm[axis] < 2 * peakRadiusMm(optics.dimension)) {
      return false;
    }
  }
  return true;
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
