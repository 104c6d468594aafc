#include "Samples.h"
#include "proxmc/Credibility.h"
#include "proxmc/LowRank.h"
#include "proxmc/SingularValues.h"
#include "proxmc/Updates.h"

namespace proxmc::internal::test {

TEST(LowRank, SureIsUnbiasedForTheSquaredError) {
  constexpr std::size_t width = 9;
  constexpr int trials = 2000;
  Field truth(width * 5);
  forEachVoxel({width, 5, 1},
               [&](std::size_t i, const Size& index) { truth[i] = static_cast<float>(index[0] % 3 * index[1]); });
  for (const double threshold : {0.5, 3.0, 6.0}) {
    double sum = 0;
    double squares = 0;
    for (unsigned trial = 0; trial < trials; ++trial) {
      Field y = randomField(truth.size(), trial);
      addScaled(y, 1, truth, y);
      Field estimate(y.size());
      nuclearNorm(threshold, width, 5).prox(y, 1, estimate);
      const double gap = shrinkageRisk(singularValues(y, width), width, threshold) - squaredDistance(estimate, truth);
      sum += gap;
      squares += gap * gap;
    }
    EXPECT_LT(std::abs(sum), 4 * std::sqrt(squares)) << threshold;
  }
}

TEST(Credibility, AStructureIsPaintedOutWithThePlaneAroundIt) {
  const Size size{12, 10, 1};
  Field plane(voxelCount(size));
  forEachVoxel(size,
               [&](std::size_t i, const Size& index) { plane[i] = static_cast<float>(2 * index[0] + 3 * index[1]); });
  Field map = plane;
  std::vector<std::size_t> voxels;
  forEachVoxel({{2, 3, 0}, {7, 4, 1}}, size,
               [&](std::size_t i, const Size& /*index*/) { map[voxels.emplace_back(i)] = 99; });
  const auto energy = [&](ConstValues x) { return squaredDistance(x, plane); };
  EXPECT_LT(knockOut(energy, map, size, voxels, 1).energy, 1e-4);
  EXPECT_TRUE(knockOut(energy, map, size, voxels, -1).supported);
  EXPECT_TRUE(mentions(refusalOf([&] { knockOut(energy, map, size, {}, 1); }), "a part of the image"));
  EXPECT_FALSE(credibleBound(0, 10, 0.9));
}

} // namespace proxmc::internal::test
