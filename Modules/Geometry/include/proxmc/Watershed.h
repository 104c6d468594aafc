#pragma once

// Work on the few voxels of a large scan that matter, held as rising lists of their numbers.

#include <cstdint>
#include <functional>

#include "proxmc/Box.h"

namespace proxmc::internal {

using Voxels = std::vector<std::size_t>;

/// The voxels that drain to one summit, as indices into the list that was flooded. The highest is the first.
using Basin = std::vector<std::size_t>;

/// Calls `visit(voxel, index)` for a voxel and all that touch it by a face, an edge or a corner.
template <class Visit>
void forEachAround(std::size_t voxel, const Size& size, const Visit& visit) {
  forEachVoxel(Box{indexOf(voxel, size), {1, 1, 1}}.grown({1, 1, 1}, size), size, visit);
}

/// Its arguments are indices into the list that is flooded.
struct WatershedRules {
  /// Where two basins meet at a saddle, whether the one with the lower summit lasts.
  std::function<bool(std::size_t lower, std::size_t higher, float saddle)> staysApart;
  /// Whether water passes through edges and corners, as well as faces.
  bool diagonally = true;
  /// The voxels that this marks are one basin from the start, which counts as higher than any other.
  std::function<bool(std::size_t)> isMarked = [](std::size_t /*index*/) { return false; };
};

/// Floods voxels from the highest down.
std::vector<Basin> watershed(const Voxels& voxels, ConstValues heights, const Size& size, const WatershedRules& rules);

/// Each core with the allowed voxels that are nearest to it, up to a distance, with this step along each axis.
std::vector<Voxels> grown(const std::vector<Voxels>& cores, double reach, const Size& size, const Point& step,
                          const std::function<bool(std::size_t)>& isAllowed);

inline bool holds(const Voxels& voxels, std::size_t voxel) {
  return std::ranges::binary_search(voxels, voxel);
}

} // namespace proxmc::internal
