#include "Finding/Attachments.h"

#include <numbers>

#include "Distribution.h"
#include "Morphology.h"

namespace proxmc::internal {

namespace {

/// The hull is that of so many planes, which are at most two degrees from any face.
constexpr std::size_t hullPlanes = 3000;
/// A neck is at most this share as thick as the lesion.
constexpr double widestNeck = 0.7;
constexpr int neckSteps = 10;

Point placeOf(std::size_t voxel, const Grid& grid) {
  const Size index = indexOf(voxel, grid.size);
  return {static_cast<double>(index[0]) * grid.spacingMm[0], static_cast<double>(index[1]) * grid.spacingMm[1],
          static_cast<double>(index[2]) * grid.spacingMm[2]};
}

/// The first and the last voxel of each run along the first axis, which have the same hull as the mask.
std::vector<Point> endsOfRows(const Mask& mask, const Grid& grid) {
  std::vector<Point> ends;
  for (std::size_t row = 0; row < mask.size(); row += grid.size[0]) {
    std::size_t first = SIZE_MAX;
    std::size_t last = 0;
    for (std::size_t voxel = row; voxel < row + grid.size[0]; ++voxel) {
      first = mask[voxel] ? std::min(first, voxel) : first;
      last = mask[voxel] ? voxel : last;
    }
    if (first != SIZE_MAX) {
      ends.insert(ends.end(), {placeOf(first, grid), placeOf(last, grid)});
    }
  }
  return ends;
}

} // namespace

Mask withoutWall(const Mask& body, const Grid& grid) {
  const std::vector<Point> space = endsOfRows(heaviestPartOf(complementOf(body), grid.size), grid);
  // Along each row, the hull is one interval.
  std::vector<SumPair> rows(grid.size[1] * grid.size[2], {-HUGE_VAL, HUGE_VAL});
  for (std::size_t plane = 0; plane < hullPlanes; ++plane) {
    const double z = 2 * (static_cast<double>(plane) + 0.5) / hullPlanes - 1;
    const double angle = 2 * std::numbers::pi * goldenShare(plane);
    const Point normal{std::sqrt(1 - z * z) * std::cos(angle), std::sqrt(1 - z * z) * std::sin(angle), z};
    double support = -HUGE_VAL;
    for (const Point& point : space) {
      support = std::max(support, dot(point, normal));
    }
    forEachVoxel({1, grid.size[1], grid.size[2]}, [&](std::size_t row, const Size& index) {
      const double limit = (support + 1e-6 - normal[1] * static_cast<double>(index[1]) * grid.spacingMm[1] -
                            normal[2] * static_cast<double>(index[2]) * grid.spacingMm[2]) /
                           normal[0];
      rows[row] = normal[0] > 0 ? SumPair{rows[row][0], std::min(rows[row][1], limit)}
                                : SumPair{std::max(rows[row][0], limit), rows[row][1]};
    });
  }
  return maskWhere(body.size(), [&](std::size_t voxel) {
    const SumPair& row = rows[voxel / grid.size[0]];
    const double place = static_cast<double>(voxel % grid.size[0]) * grid.spacingMm[0];
    return body[voxel] && place >= row[0] && place <= row[1];
  });
}

std::optional<Mask> withoutBranches(const Mask& body, const Grid& grid, const Mask& roi, const Mask& territory) {
  const Field depth = distanceTo(complementOf(body), grid.size, grid.spacingMm);
  const std::size_t deepest = highestUnder(depth, both(body, roi));
  if (deepest == SIZE_MAX) {
    return std::nullopt;
  }
  const Mask beyond = without(body, territory);
  for (int step = 0; step <= neckSteps; ++step) {
    const double radius = widestNeck * depth[deepest] * step / neckSteps;
    const Mask core =
        connectedTo({deepest}, maskWhere(body.size(), [&](std::size_t i) { return depth[i] > radius; }), grid.size);
    // A voxel's depth counts to the centre of the first one outside, so this reaches half a voxel beyond the body.
    const Mask opened = both(body, dilated(core, grid.size, grid.spacingMm, radius + meanSpacingMm(grid) / 2));
    if (countOf(both(opened, beyond)) == 0) {
      // Bumps and spikes that end nearby stay.
      const Mask branches = connectedTo(voxelsIn(beyond), without(body, opened), grid.size);
      return connectedTo({deepest}, without(body, branches), grid.size);
    }
  }
  return std::nullopt;
}

} // namespace proxmc::internal
