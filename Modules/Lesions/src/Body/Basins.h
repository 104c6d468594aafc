#pragma once

// Work on the few voxels of a large scan that matter, held as rising lists of their numbers.

#include <functional>

#include "Optics.h"

namespace proxmc::internal {

using Voxels = std::vector<std::size_t>;

/// The voxels that drain to one summit, as indices into the list that was flooded. The summit is the first.
using Basin = std::vector<std::size_t>;

/// Floods voxels from the highest down, through faces, edges and corners. Where two basins meet,
/// `staysApart(lower summit, higher summit, saddle)` says whether the lower one lasts.
std::vector<Basin> flood(const Voxels& voxels, ConstValues heights, const Size& size,
                         const std::function<bool(std::size_t, std::size_t, float)>& staysApart);

/// The scan at some voxels, smoothed by half the blur's SD. What has no data counts as zero.
Field smoothedAt(const Voxels& voxels, ConstValues observed, const Size& size, const Optics& optics);

/// Each core with the allowed voxels that are nearest to it, up to so many FWHMs away.
std::vector<Voxels> grown(const std::vector<Voxels>& cores, double reach, const Size& size, const Optics& optics,
                          const std::function<bool(std::size_t)>& isAllowed);

inline bool holds(const Voxels& voxels, std::size_t voxel) {
  return std::binary_search(voxels.begin(), voxels.end(), voxel);
}

} // namespace proxmc::internal
