#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "Export/Outlines.h"

namespace proxmc::internal::test {

namespace {

long turnsAround(const Outline& outline, const Size& index) {
  double angle = 0;
  const auto angleOf = [&](const std::array<double, 2>& point) {
    return std::atan2(point[1] - static_cast<double>(index[1]), point[0] - static_cast<double>(index[0]));
  };
  for (std::size_t i = 0; i < outline.size(); ++i) {
    angle += std::remainder(angleOf(outline[i]) - angleOf(outline[(i + 1) % outline.size()]), 2 * M_PI);
  }
  return std::lround(angle / (2 * M_PI));
}

} // namespace

/// Noise has holes beside holes, and islands within them.
TEST(Outlines, ExactlyOneGoesRoundEachVoxelOfASegmentAndNoneRoundAnyOther) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 60; ++trial) {
    Segment segment;
    segment.box = {{2, 1, 0}, {17, 14, 1}};
    std::normal_distribution<float> depth(0.02F * static_cast<float>(trial));
    segment.depth.resize(segment.box.voxels());
    std::generate(segment.depth.begin(), segment.depth.end(), [&] { return depth(random); });
    const std::vector<Outline> outlines = outlinesOf(segment, 0);
    const float* own = segment.depth.data();
    forEachVoxel(segment.box, {20, 16, 1}, [&](std::size_t /*voxel*/, const Size& index) {
      long around = 0;
      for (const Outline& outline : outlines) {
        around += std::abs(turnsAround(outline, index));
      }
      EXPECT_EQ(around, *own++ > 0 ? 1 : 0) << "in trial " << trial;
    });
  }
}

} // namespace proxmc::internal::test
