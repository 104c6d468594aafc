#include <gtest/gtest.h>

#include <random>

#include "proxmc/Tiling.h"

namespace proxmc::internal {
namespace {

TEST(Tiling, CoresCoverEachVoxelOnceAndBoxesHoldTheirMargins) {
  std::mt19937 random(1);
  const auto upTo = [&](std::size_t most) {
    return Size{1 + random() % most, 1 + random() % most, 1 + random() % most};
  };
  for (int trial = 0; trial < 100; ++trial) {
    Size whole = upTo(40);
    whole[2] = trial % 4 == 0 ? 1 : whole[2];
    const Size margin = upTo(9);
    const Tiling tiling(whole, upTo(30), margin);
    std::vector<int> covers(voxelCount(whole));
    std::size_t most = 0;
    for (std::size_t n = 0; n < tiling.count(); ++n) {
      forEachVoxel(tiling.core(n), whole, [&](std::size_t voxel, const Size& /*index*/) { ++covers[voxel]; });
      const Box box = tiling.box(n);
      const Box needed = tiling.core(n).grown(margin, whole);
      ASSERT_EQ(overlap(box, needed).size, needed.size);
      ASSERT_EQ(overlap(box, {{}, whole}).size, box.size);
      most = std::max(most, box.voxels());
    }
    EXPECT_EQ(covers, std::vector(covers.size(), 1));
    EXPECT_EQ(tiling.mostVoxels(), most);

    std::size_t next = 0;
    for (const Box& slab : tiling.slabs()) {
      forEachVoxel(slab, whole, [&](std::size_t voxel, const Size& /*index*/) { ASSERT_EQ(voxel, next++); });
    }
    EXPECT_EQ(next, covers.size());
  }
}

} // namespace
} // namespace proxmc::internal
