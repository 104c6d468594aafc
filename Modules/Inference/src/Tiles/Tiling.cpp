#include "proxmc/Tiling.h"

namespace proxmc::internal {

Tiling::Tiling(const Size& whole, const Size& side, const Size& margin) : m_whole(whole), m_margin(margin) {
  for (std::size_t axis = 0; axis < 3; ++axis) {
    m_counts[axis] = std::max<std::size_t>((whole[axis] + side[axis] / 2) / side[axis], 1);
  }
}

Box Tiling::core(std::size_t tile) const {
  const Size index = indexOf(tile, m_counts);
  Box core;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    core.first[axis] = m_whole[axis] * index[axis] / m_counts[axis];
    core.size[axis] = m_whole[axis] * (index[axis] + 1) / m_counts[axis] - core.first[axis];
  }
  return core;
}

Box Tiling::box(std::size_t tile) const {
  return roomyBox(core(tile), m_margin, m_whole);
}

std::vector<Box> Tiling::cores() const {
  return tabulate<std::vector<Box>>(count(), [&](std::size_t tile) { return core(tile); });
}

std::size_t Tiling::mostVoxels() const {
  Size longest{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    for (std::size_t n = 0; n < m_counts[axis]; ++n) {
      longest[axis] = std::max(longest[axis], box(n * strides(m_counts)[axis]).size[axis]);
    }
  }
  return voxelCount(longest);
}

std::vector<Box> Tiling::slabs() const {
  const std::size_t axis = m_whole[2] > 1 ? 2 : 1;
  std::vector<Box> all(m_counts[axis], {{}, m_whole});
  for (std::size_t n = 0; n < all.size(); ++n) {
    const Box layer = core(n * strides(m_counts)[axis]);
    all[n].first[axis] = layer.first[axis];
    all[n].size[axis] = layer.size[axis];
  }
  return all;
}

} // namespace proxmc::internal
