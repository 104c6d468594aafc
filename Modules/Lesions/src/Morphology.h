#pragma once

#include "proxmc/Box.h"
#include "proxmc/Missing.h"

namespace proxmc::internal {

template <class Predicate>
Mask maskWhere(std::size_t voxels, const Predicate& predicate) {
  Mask mask(voxels);
  for (std::size_t i = 0; i < voxels; ++i) {
    mask[i] = predicate(i);
  }
  return mask;
}

/// The part of a mask that can be reached from the seeds through faces.
Mask connectedTo(std::vector<std::size_t> seeds, const Mask& mask, const Size& size);

/// What a mask encloses without holding it.
Mask cavitiesOf(const Mask& mask, const Size& size);

Box boundsOf(const Mask& mask, const Size& size);

/// The Euclidean distance from each voxel to the nearest of a mask's, with this step along each axis.
Field distanceTo(const Mask& mask, const Size& size, const Point& step);

/// The values under a mask, which must not be empty, at a percentile.
double percentileUnder(ConstValues values, const Mask& mask, double share);

/// The voxel of the largest value under a mask, or SIZE_MAX if it is empty.
std::size_t highestUnder(ConstValues values, const Mask& mask);

} // namespace proxmc::internal
