#include "proxmc/Grid.h"

#include <cmath>

namespace proxmc::internal {

std::size_t Grid::anatomicalAxis(std::size_t axis) const {
  // The margin keeps rounding from deciding an axis at exactly 45 degrees.
  constexpr double margin = 1e-4;
  std::size_t nearest = 0;
  for (std::size_t i = 1; i < 3; ++i) {
    if (std::abs(direction[axis][i]) > std::abs(direction[axis][nearest]) + margin) {
      nearest = i;
    }
  }
  return nearest;
}

void Grid::roundSpacing() {
  for (double& spacing : spacingMm) {
    // The offset keeps the ties away from the short decimals that scanners use, such as 0.9765625.
    const double digits = std::pow(10.0, 5 - std::floor(std::log10(spacing) + 1e-6));
    spacing = spacing > 0 && std::isfinite(spacing * digits) ? std::floor(spacing * digits + 0.37) / digits : spacing;
  }
}

Flips Grid::reversedAxes() const {
  return perAxis<Flips>([&](std::size_t axis) { return direction[axis][anatomicalAxis(axis)] < 0; });
}

} // namespace proxmc::internal
