#pragma once

#include "proxmc/Boxes.h"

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

} // namespace proxmc::internal
