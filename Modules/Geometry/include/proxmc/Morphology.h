#pragma once

#include "proxmc/Box.h"
#include "proxmc/Missing.h"
#include "proxmc/Parallel.h"

namespace proxmc::internal {

inline Mask both(const Mask& a, const Mask& b) {
  return maskWhere(a.size(), [&](std::size_t i) { return a[i] && b[i]; });
}

/// Here and below, the second may be empty.
inline Mask either(const Mask& a, const Mask& b) {
  return b.empty() ? a : maskWhere(a.size(), [&](std::size_t i) { return a[i] || b[i]; });
}

inline Mask without(const Mask& a, const Mask& b) {
  return b.empty() ? a : maskWhere(a.size(), [&](std::size_t i) { return a[i] && !b[i]; });
}

inline Mask complementOf(Mask mask) {
  mask.flip();
  return mask;
}

/// The share of the first mask that lies in the second.
inline double shareIn(const Mask& a, const Mask& b) {
  return static_cast<double>(countOf(both(a, b))) / static_cast<double>(std::max<std::size_t>(countOf(a), 1));
}

std::vector<std::size_t> voxelsIn(const Mask& mask);

/// The voxels on the faces of an image, along the axes that are longer than one.
Mask facesOf(const Size& size);

/// The seeds, and all that is reached from them through faces in so many steps. `claim(voxel)` says whether a voxel
/// joins them, and must say so only once.
std::vector<std::size_t> floodFill(std::vector<std::size_t> seeds, const Size& size,
                                   FunctionRef<bool(std::size_t)> claim, std::size_t steps = SIZE_MAX);

/// The part of a mask that can be reached from the seeds through faces.
Mask connectedTo(std::vector<std::size_t> seeds, const Mask& mask, const Size& size);

/// The connected part of a mask with the greatest sum of weights. With no weights it is the largest.
Mask heaviestPartOf(Mask mask, const Size& size, ConstValues weights = {});

/// The voxels whose centres lie within the convex hull of those of a mask.
Mask convexHullOf(const Mask& mask, const Size& size);

/// What a mask encloses without holding it.
Mask cavitiesOf(const Mask& mask, const Size& size);

Box boundsOf(const std::vector<std::size_t>& voxels, const Size& size);

/// The Euclidean distance from each voxel to the nearest of a mask's, with this step along each axis.
Field distanceTo(const Mask& mask, const Size& size, const Point& step);

/// How far each voxel's centre lies inside a mask, or minus how far outside, up to `farthest` either way.
Field signedDepth(const Mask& mask, const Size& size, const Point& step, float farthest);

/// The voxels within a distance of a mask.
Mask dilated(const Mask& mask, const Size& size, const Point& step, double distance);

/// The greatest value within one unit of each voxel along each axis.
Field localMaximum(Field values, const Size& size, const Point& step);

/// The voxel of the largest value under a mask, or SIZE_MAX if it is empty.
std::size_t highestUnder(ConstValues values, const Mask& mask);

/// The same among a list, which must not be empty.
inline std::size_t highestOf(ConstValues values, const std::vector<std::size_t>& voxels) {
  return std::ranges::max(voxels, {}, [&](std::size_t voxel) { return values[voxel]; });
}

} // namespace proxmc::internal
