#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "proxmc/Box.h"

namespace proxmc::internal {

/// A named contour, as viewers and planning systems take one.
struct Segment {
  /// In UTF-8, on one line, with no backslash.
  std::string name;
  std::string description;
  /// In sRGB.
  std::array<std::uint8_t, 3> colour{};
  /// The segments of one layer do not overlap, and their labels differ.
  unsigned layer = 0;
  std::uint32_t label = 0;
  /// Empty if the segment is.
  Box box{};
  /// For each voxel of the box. It is positive inside, and the contour lies where it passes through zero.
  Field depth{};
};

/// Calls `visit(voxel, x, y)` for each of the box's voxels in an image's slice, if it has any. `voxel` counts in the
/// box, and x and y in the image.
template <class Visit>
void forEachVoxelOfSlice(const Box& box, std::size_t z, const Visit& visit) {
  if (z - box.first[2] < box.size[2]) {
    forEachVoxel({{0, 0, z - box.first[2]}, {box.size[0], box.size[1], 1}}, box.size,
                 [&](std::size_t voxel, const Size& at) { visit(voxel, box.first[0] + at[0], box.first[1] + at[1]); });
  }
}

/// The bytes of a .seg.nrrd for 3D Slicer.
std::string slicerSegmentation(const std::vector<Segment>& segments, const Placement& placement);

} // namespace proxmc::internal
