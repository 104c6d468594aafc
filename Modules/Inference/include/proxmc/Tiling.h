#pragma once

#include "proxmc/Box.h"

namespace proxmc::internal {

/// Cuts an image into nearly equal cores, in storage order. Each is worked on within a larger box.
class Tiling {
public:
  /// A core is about `side` voxels long, and its box reaches at least `margin` farther.
  Tiling(const Size& whole, const Size& side, const Size& margin = {});

  [[nodiscard]] std::size_t count() const { return voxelCount(m_counts); }
  [[nodiscard]] const Size& margin() const { return m_margin; }
  [[nodiscard]] Box core(std::size_t tile) const;
  [[nodiscard]] Box box(std::size_t tile) const;
  [[nodiscard]] std::vector<Box> cores() const;
  /// The voxels of the largest box.
  [[nodiscard]] std::size_t mostVoxels() const;
  /// The image in slabs that follow each other in storage, each of which is one layer of cores.
  [[nodiscard]] std::vector<Box> slabs() const;

private:
  Size m_whole;
  Size m_margin;
  Size m_counts{};
};

Size centreOf(const Box& box);

/// A box of this size around a voxel, moved to lie within the image, and cut down to it.
Box boxAround(const Size& centre, const Size& size, const Size& whole);

/// What two boxes share. It may be empty.
Box overlap(const Box& a, const Box& b);

/// A box, counted from the corner of another that holds it.
Box within(Box inner, const Box& outer);

} // namespace proxmc::internal
