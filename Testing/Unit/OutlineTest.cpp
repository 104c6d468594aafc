#include "Envelope.h"
#include "Finding/Attachments.h"
#include "Samples.h"
#include "proxmc/Morphology.h"

namespace proxmc::internal::test {

namespace {

const Grid grid{{41, 41, 41}};

/// From each voxel's place about the centre.
template <class Holds>
Mask shapeOf(const Holds& holds) {
  return maskWhere(grid.voxels(), [&](std::size_t voxel) {
    const Size index = indexOf(voxel, grid.size);
    return holds(static_cast<double>(index[0]) - 20, static_cast<double>(index[1]) - 20,
                 static_cast<double>(index[2]) - 20);
  });
}

Mask ball(double radius, double shift = 0) {
  return shapeOf([&](double x, double y, double z) { return std::hypot(x - shift, y, z) < radius; });
}

double dice(const Mask& a, const Mask& b) {
  return 2.0 * static_cast<double>(countOf(both(a, b))) / static_cast<double>(countOf(a) + countOf(b));
}

} // namespace

TEST(Envelope, TakesInACoreThatIsClosedOrHasAHole) {
  const Mask shell = without(ball(12), ball(8));
  const Envelope closed = envelopeOf(shell, grid.size);
  EXPECT_EQ(closed.voxels, ball(12));
  const Estimate whole = envelopeVolume({10, 9, 12}, closed, 0.5);
  EXPECT_DOUBLE_EQ(whole.estimate, 10 + 0.5 * static_cast<double>(countOf(ball(8))));
  EXPECT_DOUBLE_EQ(whole.upper - whole.lower, 3);

  const Envelope open = envelopeOf(without(shell, ball(6, 10)), grid.size);
  EXPECT_GT(shareIn(ball(8), open.voxels), 0.95);
  EXPECT_EQ(shareIn(open.voxels, ball(12)), 1);
  EXPECT_LT(open.core.lower, open.core.upper);
}

TEST(Envelope, AddsNothingToABallAndLittleToTwo) {
  EXPECT_EQ(envelopeOf(ball(9), grid.size).core.upper, 0);
  const Mask pair = either(ball(8, -7), ball(8, 7));
  EXPECT_GT(dice(envelopeOf(pair, grid.size).voxels, pair), 0.99);
}

TEST(Attachments, ANoduleIsCutFromATiltedWall) {
  const Mask wall = shapeOf([](double x, double y, double z) { return x + 0.3 * y - 0.2 * z < -3; });
  const Mask left = withoutWall(either(wall, ball(8)), grid);
  EXPECT_GT(dice(withoutBranches(left, grid, ball(12), ball(15)).value_or(wall), without(ball(8), wall)), 0.96);
  EXPECT_EQ(withoutWall(ball(8), grid), ball(8));
}

TEST(Attachments, ANoduleIsCutFromAVesselAndKeepsItsSpike) {
  const Mask vessel = shapeOf([](double x, double y, double z) { return std::hypot(y - 0.2 * x, z) < 2.6; });
  const Mask spike = shapeOf([](double x, double y, double z) { return std::hypot(x, y) < 1.5 && z > 0 && z < 12; });
  const Mask cut = withoutBranches(either(either(ball(8), vessel), spike), grid, ball(12), ball(15)).value_or(vessel);
  EXPECT_GT(dice(cut, either(ball(8), spike)), 0.97);
  EXPECT_EQ(shareIn(spike, cut), 1);
  EXPECT_FALSE(withoutBranches(vessel, grid, ball(12), ball(15)));
}

TEST(Morphology, TheHeaviestPartAndTheLocalMaximum) {
  const Mask two = either(ball(5, -10), ball(3, 10));
  EXPECT_EQ(heaviestPartOf(two, grid.size), ball(5, -10));
  const Mask small = ball(3, 10);
  EXPECT_EQ(heaviestPartOf(two, grid.size, Field(small.begin(), small.end())), small);

  const Mask point = ball(0.5);
  const Mask block =
      shapeOf([](double x, double y, double z) { return std::abs(x) <= 2 && std::abs(y) <= 1 && std::abs(z) <= 4; });
  EXPECT_EQ(localMaximum(Field(point.begin(), point.end()), grid.size, {0.5, 1, 0.25}),
            Field(block.begin(), block.end()));
}

} // namespace proxmc::internal::test
