#pragma once

// What is measured on a shape's surface.

#include "FineGrid.h"

namespace proxmc::internal {

/// The greatest distance between two of the points.
double longestChord(const std::vector<SurfacePoint>& surface);

/// How far inside the surface each point of a grid lies, in SDs of the blur, up to `reach` of them either way.
/// The grid covers the same box as `coarse`, and `inside` decides the sign beyond the reach.
Field depthWithin(const std::vector<SurfacePoint>& surface, const Mask& inside, const Grid& grid, const Grid& coarse,
                  const Optics& optics, double reach);

/// How far depths reach, in SDs of the blur.
inline constexpr double depthReach = 2.2;

/// The same for the voxels of a shape's box, up to that reach.
Field depthOfVoxels(const FineGrid& fine, const Shape& shape);

} // namespace proxmc::internal
