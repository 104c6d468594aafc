#include <cmath>

#include "proxmc/Box.h"
#include "proxmc/Scan.h"

namespace proxmc::internal {

namespace {

/// Where a mask's voxel centres lie, in the scan's continuous index.
struct Bounds {
  Point low{HUGE_VAL, HUGE_VAL, HUGE_VAL};
  Point high{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL};
};

Bounds boundsOf(const Scan& mask, const Placement& scan) {
  const Grid& grid = mask.placement.grid;
  Bounds bounds;
  for (std::size_t i = 0; i < mask.values.size(); ++i) {
    if (mask.values[i] == 0 || std::isnan(mask.values[i])) {
      continue;
    }
    const Point index = indexAt(scan, positionOf(mask.placement, indexOf(i, grid.size)));
    for (std::size_t axis = 0; axis < 3; ++axis) {
      bounds.low[axis] = std::min(bounds.low[axis], index[axis]);
      bounds.high[axis] = std::max(bounds.high[axis], index[axis]);
    }
  }
  if (bounds.low[0] > bounds.high[0]) {
    throw InputError("crop", "the mask is empty: all its voxels are zero");
  }
  // A coarse mask's voxels reach beyond their centres.
  for (std::size_t axis = 0; axis < 3; ++axis) {
    for (std::size_t own = 0; own < 3; ++own) {
      const double reach = std::abs(dot(grid.direction[own], scan.grid.direction[axis])) * grid.spacingMm[own] / 2;
      bounds.low[axis] -= reach / scan.grid.spacingMm[axis];
      bounds.high[axis] += reach / scan.grid.spacingMm[axis];
    }
  }
  return bounds;
}

} // namespace

void cropToMask(Scan& scan, const Scan& mask, const Point& marginMm) {
  Placement& placement = scan.placement;
  const Size size = placement.grid.size;
  const Bounds bounds = boundsOf(mask, placement);
  Size first{};
  Size kept{1, 1, 1};
  bool partlyOutside = false;
  for (std::size_t axis = 0; axis < scan.info.dimension; ++axis) {
    const auto end = static_cast<double>(size[axis] - 1);
    // The slack keeps rounding from adding a voxel where the two grids' faces meet.
    const double low = std::round(bounds.low[axis] + 0.01);
    const double high = std::round(bounds.high[axis] - 0.01);
    if (!(high >= 0 && low <= end)) {
      throw InputError("crop", "the mask lies outside the image; check that both are in the same coordinates");
    }
    partlyOutside = partlyOutside || low < -1 || high > end + 1;
    const double margin = std::ceil(marginMm[axis] / placement.grid.spacingMm[axis] - 0.01);
    first[axis] = static_cast<std::size_t>(std::max(std::min(low, high) - margin, 0.0));
    kept[axis] = static_cast<std::size_t>(std::min(std::max(low, high) + margin, end)) - first[axis] + 1;
  }
  if (partlyOutside) {
    scan.info.warnings.emplace_back("part of the mask to crop to lies outside the image");
  }
  scan.values = cut(scan.values, size, {first, kept});
  scan.info.padding = cut(scan.info.padding, size, {first, kept});
  placement.originMm = positionOf(placement, first);
  placement.grid.size = kept;
}

} // namespace proxmc::internal
