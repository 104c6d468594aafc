#include "Finding/Attachments.h"

#include "proxmc/Morphology.h"
#include "proxmc/Spectra.h"

namespace proxmc::internal {

namespace {

/// A neck is at most this share as thick as the lesion.
constexpr double widestNeck = 0.7;
constexpr int neckSteps = 10;

} // namespace

Mask withoutWall(const Mask& body, const Grid& grid) {
  return both(body, convexHullOf(heaviestPartOf(complementOf(body), grid.size), grid.size));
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
