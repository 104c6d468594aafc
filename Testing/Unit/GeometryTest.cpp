#include <numeric>

#include "Samples.h"
#include "proxmc/Morphology.h"
#include "proxmc/Watershed.h"

namespace proxmc::internal::test {

TEST(Morphology, DistancesAreThoseOfASearchOverAllVoxels) {
  const Size size{7, 5, 6};
  const Point step{0.7, 1, 2.5};
  for (unsigned seed = 0; seed < 10; ++seed) {
    const Field noise = randomField(voxelCount(size), seed);
    const Mask mask = maskWhere(noise.size(), [&](std::size_t i) { return i == seed || noise[i] > 1.8; });
    Field expected(noise.size(), HUGE_VALF);
    forEachVoxel(size, [&](std::size_t a, const Size& from) {
      forEachVoxel(size, [&](std::size_t b, const Size& to) {
        const auto gap = [&](std::size_t axis) {
          return step[axis] * (static_cast<double>(from[axis]) - static_cast<double>(to[axis]));
        };
        expected[a] =
            mask[b] ? std::min(expected[a], static_cast<float>(std::hypot(gap(0), gap(1), gap(2)))) : expected[a];
      });
    });
    EXPECT_LT(largestGap(distanceTo(mask, size, step), expected), 1e-5);
  }
}

TEST(Morphology, ASignedDepthIsZeroHalfwayBetweenVoxels) {
  const Mask mask{false, false, true, true, true, false};
  EXPECT_EQ(signedDepth(mask, {6, 1, 1}, {2, 0.1, 0.1}, 10), (Field{-3, -1, 1, 3, 1, -1}));
  EXPECT_EQ(signedDepth(Mask(6), {6, 1, 1}, {2, 1, 1}, 10), Field(6, -10));
}

TEST(Hull, OfATetrahedronsCornersIsTheTetrahedronAndOfATrianglesTheTriangle) {
  for (const Size& size : {Size{9, 9, 9}, Size{9, 9, 1}, Size{1, 9, 9}, Size{9, 1, 1}, Size{1, 1, 1}}) {
    Mask corners(voxelCount(size));
    Mask expected(corners.size());
    forEachVoxel(size, [&](std::size_t voxel, const Size& at) {
      const std::size_t sum = at[0] + at[1] + at[2];
      corners[voxel] = sum == 0 || (sum == 7 && std::max({at[0], at[1], at[2]}) == 7);
      expected[voxel] = sum <= 7;
    });
    EXPECT_EQ(convexHullOf(corners, size), expected) << testing::PrintToString(size);
    EXPECT_EQ(convexHullOf(expected, size), expected);
  }
  EXPECT_EQ(convexHullOf(Mask(8), {2, 2, 2}), Mask(8));
}

TEST(Hull, HoldsItsMaskAndIsItsOwnHull) {
  const Size size{40, 31, 23};
  for (unsigned seed = 0; seed < 5; ++seed) {
    const Field noise = randomField(voxelCount(size), seed);
    const Mask mask = maskWhere(noise.size(), [&](std::size_t i) { return noise[i] > 3.3 - 0.5 * seed; });
    const Mask hull = convexHullOf(mask, size);
    EXPECT_EQ(shareIn(mask, hull), 1);
    // Each hull is thicker than its points by a thousandth of a voxel.
    EXPECT_GT(shareIn(convexHullOf(hull, size), hull), 0.999);
  }
}

TEST(Watershed, KeepsAProminentSummitApartAndGivesAMarkerPrecedence) {
  const Field heights{1, 5, 4.5, 9, 2, 1, 3, 6, 2};
  Voxels voxels(heights.size());
  std::iota(voxels.begin(), voxels.end(), 0);
  WatershedRules rules{
      [&](std::size_t lower, std::size_t /*higher*/, float saddle) { return heights[lower] - saddle > 1; }};
  EXPECT_EQ(watershed(voxels, heights, {9, 1, 1}, rules), (std::vector<Basin>{{3, 1, 2, 4, 0}, {7, 6, 8, 5}}));
  // The highest summit is now the lower of the two, and stands far enough above their saddle.
  rules.isMarked = [](std::size_t i) { return i == 1 || i == 2; };
  EXPECT_EQ(watershed(voxels, heights, {9, 1, 1}, rules), (std::vector<Basin>{{3, 4}, {7, 6, 8, 5}, {1, 2, 0}}));
}

TEST(Watershed, PassesThroughCornersOnlyIfItMay) {
  WatershedRules rules{[](std::size_t /*lower*/, std::size_t /*higher*/, float /*saddle*/) { return false; }};
  EXPECT_EQ(watershed({0, 3}, Field{2, 1}, {2, 2, 1}, rules).size(), 1U);
  rules.diagonally = false;
  EXPECT_EQ(watershed({0, 3}, Field{2, 1}, {2, 2, 1}, rules).size(), 2U);
}

} // namespace proxmc::internal::test
