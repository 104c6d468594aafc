#pragma once

#include "proxmc/Placement.h"

namespace proxmc::internal {

/// A block of an image's voxels.
struct Box {
  Size first{};
  Size size{};

  [[nodiscard]] std::size_t voxels() const { return voxelCount(size); }
  [[nodiscard]] bool holds(const Size& index) const;
  /// The place among the box's own voxels of one that it holds.
  [[nodiscard]] std::size_t offsetOf(const Size& index) const {
    return voxelOf({index[0] - first[0], index[1] - first[1], index[2] - first[2]}, size);
  }
  /// Enlarges it to hold this index too.
  void include(const Size& index);
  /// With so many more voxels on each side, as far as an image of size `whole` has them.
  [[nodiscard]] Box grown(const Size& margin, const Size& whole) const;
  /// Where it lies once the image is flipped.
  [[nodiscard]] Box flipped(const Size& whole, const Flips& flips) const;
};

/// The box around a range of continuous indices, as far as it lies in the image. It may be empty.
Box boxBetween(const Point& low, const Point& high, const Size& whole);

/// Calls `visit(voxel, index)` for each voxel of the box, in order. Both count in the whole image.
template <class Visit>
void forEachVoxel(const Box& box, const Size& whole, const Visit& visit) {
  for (std::size_t z = box.first[2]; z < box.first[2] + box.size[2]; ++z) {
    for (std::size_t y = box.first[1]; y < box.first[1] + box.size[1]; ++y) {
      for (std::size_t x = box.first[0]; x < box.first[0] + box.size[0]; ++x) {
        visit((z * whole[1] + y) * whole[0] + x, Size{x, y, z});
      }
    }
  }
}

template <class Visit>
void forEachVoxel(const Size& size, const Visit& visit) {
  forEachVoxel({{}, size}, size, visit);
}

/// Calls `visit(neighbour)` for each voxel that shares a face with this one.
template <class Visit>
void forEachNeighbour(std::size_t voxel, const Size& size, const Visit& visit) {
  const Size index = indexOf(voxel, size);
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (index[axis] > 0) {
      visit(voxel - strides(size)[axis]);
    }
    if (index[axis] + 1 < size[axis]) {
      visit(voxel + strides(size)[axis]);
    }
  }
}

/// The values within the box. No values give none.
template <class Container, class Result = std::conditional_t<std::is_same_v<Container, ConstValues>, Field, Container>>
Result cut(const Container& values, const Size& whole, const Box& box) {
  Result result;
  if (!values.empty()) {
    result.reserve(box.voxels());
    forEachVoxel(box, whole, [&](std::size_t voxel, const Size& /*index*/) { result.push_back(values[voxel]); });
  }
  return result;
}

inline Grid cut(Grid grid, const Box& box) {
  grid.size = box.size;
  return grid;
}

inline Volume cut(const Volume& volume, const Box& box) {
  return {cut(volume.grid, box), cut(volume.values, volume.grid.size, box)};
}

} // namespace proxmc::internal
