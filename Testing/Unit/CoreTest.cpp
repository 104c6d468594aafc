#include <numeric>

#include "Samples.h"
#include "proxmc/Memory.h"
#include "proxmc/Missing.h"
#include "proxmc/Parallel.h"
#include "proxmc/SummaryJson.h"
#include "proxmc/Text.h"

namespace proxmc::internal::test {

TEST(Flip, ReversesTheChosenAxesAndKeepsEachVoxelsValuesTogether) {
  const Size size{3, 4, 2};
  std::vector<std::size_t> values(2 * voxelCount(size));
  std::iota(values.begin(), values.end(), 0);
  flip(std::span(values), size, {true, false, true});
  for (std::size_t i = 0; i < values.size(); ++i) {
    const Size at = indexOf(i / 2, size);
    EXPECT_EQ(values[i], 2 * (((1 - at[2]) * 4 + at[1]) * 3 + 2 - at[0]) + i % 2);
  }
}

TEST(Grid, AnAxisIsReversedWhenItRunsTowardRightAnteriorOrInferior) {
  const Grid sagittal{{1, 1, 1}, {1, 1, 1}, {{{0.1, 0.99, 0}, {0, 0, -1}, {-0.99, 0.1, 0}}}};
  EXPECT_EQ(sagittal.reversedAxes(), (Flips{false, true, true}));
}

TEST(Missing, IsFilledFromItsNeighboursAndTheRestIsKept) {
  Volume volume{{{7, 1, 1}}, {NAN, 2, 4, NAN, INFINITY, NAN, 10}};
  EXPECT_TRUE(mentions(describeMissing(volume), "in 4 of its voxels, first at index (0, 0)"));
  EXPECT_EQ(fillMissing(volume), (Mask{true, false, false, true, true, true, false}));
  EXPECT_EQ(volume.values, (Field{2, 2, 4, 4, 7, 10, 10}));
  Volume nothing{{{2, 1, 1}}, {NAN, NAN}};
  EXPECT_TRUE(mentions(refusalOf([&] { fillMissing(nothing); }), "every voxel"));
}

TEST(Text, ANumberIsTheWholeTextAndFinite) {
  EXPECT_EQ(parseNumber(" +2.5e1 "), 25);
  for (const char* bad : {"", "1,5", "2mm", "nan", "inf", "1e999", "0x10"}) {
    EXPECT_FALSE(parseNumber(bad)) << bad;
  }
}

TEST(Text, QuantilesHaveDistinctNames) {
  EXPECT_EQ(quantileName(0.05), "q05");
  EXPECT_EQ(quantileName(0.5), "q50");
  EXPECT_EQ(quantileName(0.025), "q02.5");
  EXPECT_EQ(quantileName(0.999), "q99.9");
  EXPECT_EQ(quantileName(0.29), "q29");
}

TEST(Memory, MoreThanAnyMachineHasIsRefused) {
  EXPECT_THROW(requireMemory(1e18, "test"), RunError);
  EXPECT_NO_THROW(requireMemory(5e7, "test"));
}

TEST(Parallel, ASumCoversEveryValueAndDoesNotDependOnTheThreads) {
  const Field values = randomField(1000003, 1);
  const auto sumOn = [&](unsigned threads) {
    double total = 0;
    withThreads(threads, [&] {
      total = sumOverBlocks(values.size(), 1000, [&](std::size_t begin, std::size_t end) {
        return std::accumulate(values.data() + begin, values.data() + end, 0.1) - 0.1;
      });
    });
    return total;
  };
  EXPECT_EQ(sumOn(1), sumOn(2));
  EXPECT_NEAR(sumOn(1), std::accumulate(values.begin(), values.end(), 0.0), 1e-8);
}

} // namespace proxmc::internal::test
