#pragma once

#include <functional>

#include "Regions/Planes.h"

namespace proxmc::internal {

/// A figure in a plane, which stands for a slab around that plane.
struct Figure {
  /// Points of the plane whose hull holds the figure.
  std::vector<Point> cornersMm;
  /// For a position in the plane.
  std::function<bool(const Point&)> holds;
};

/// The voxels whose centres lie in a plane's slab, and in an odd number of its figures. If there are none, those of the
/// nearest slices, or else those that the figures' middles lie in.
std::vector<std::size_t> voxelsOfSlabs(const std::vector<Figure>& figures, const Planes& planes,
                                       const Placement& target);

} // namespace proxmc::internal
