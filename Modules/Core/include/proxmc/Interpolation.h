#pragma once

#include <algorithm>
#include <numbers>

#include "proxmc/Box.h"
#include "proxmc/Placement.h"

namespace proxmc::internal {

/// Lanczos's windowed sinc, which reaches so many lobes to each side.
inline double lanczos(double x, double lobes) {
  const double turn = std::numbers::pi * x;
  return x == 0 ? 1 : std::abs(x) < lobes ? lobes * std::sin(turn) * std::sin(turn / lobes) / (turn * turn) : 0;
}

/// A table's value at a continuous index. It is constant beyond the ends.
inline double interpolated(std::span<const double> table, double place) {
  place = std::clamp(place, 0.0, static_cast<double>(table.size() - 1));
  const std::size_t entry = std::min(static_cast<std::size_t>(place), table.size() - 2);
  return std::lerp(table[entry], table[entry + 1], place - static_cast<double>(entry));
}

/// Calls `visit(voxel, index, weight)` for each voxel of a linear interpolation at a continuous index. It is constant
/// in the outer half of the last voxel.
template <class Visit>
void forEachLinearWeight(const Point& at, const Size& size, const Visit& visit) {
  // Grids that agree but for a file's rounding share nothing with a neighbour.
  constexpr double slack = 1e-3;
  Box corners;
  Point beyond{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const double place = std::clamp(at[axis], 0.0, static_cast<double>(size[axis] - 1));
    corners.first[axis] = static_cast<std::size_t>(place + slack);
    const double rest = place - static_cast<double>(corners.first[axis]);
    corners.size[axis] = rest > slack ? 2 : 1;
    beyond[axis] = rest > slack ? rest : 0;
  }
  forEachVoxel(corners, size, [&](std::size_t voxel, const Size& corner) {
    double weight = 1;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      weight *= corner[axis] == corners.first[axis] ? 1 - beyond[axis] : beyond[axis];
    }
    visit(voxel, corner, weight);
  });
}

} // namespace proxmc::internal
