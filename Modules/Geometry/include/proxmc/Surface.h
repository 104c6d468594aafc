#pragma once

#include "proxmc/Box.h"

namespace proxmc::internal {

/// A point of a shape's surface, in mm from the centre of the box's first voxel.
struct SurfacePoint {
  Point placeMm;
  /// Of unit length, pointing inward.
  Point normal;
};

/// The greatest distance between two of the points.
double longestChord(const std::vector<SurfacePoint>& surface);

/// How far inside the surface each point of a grid lies, in units of `unitMm` along each axis, up to `reach` of them
/// either way. The grid covers the same box as `coarse`, and `inside` decides the sign beyond the reach.
Field depthWithin(const std::vector<SurfacePoint>& surface, const Mask& inside, const Grid& grid, const Grid& coarse,
                  const Point& unitMm, double reach);

} // namespace proxmc::internal
