// Every engine under a blur that is defined by one class, and which no Gaussian can stand in for.
#include "Samples.h"
#include "TwoGaussians.h"
#include "proxmc/Deconvolve.h"
#include "proxmc/Lesions.h"
#include "proxmc/Regions.h"

namespace proxmc::internal::test {

namespace {

const Grid grid{{30, 30, 30}, {2, 2, 2}};
const Point centre{29.3, 30.6, 30.2};
constexpr double radius = 8;
constexpr double background = 1;
constexpr double level = 6;
constexpr double noiseSd = 0.03;
constexpr double volumeMl = 4 * std::numbers::pi / 3 * radius * radius * radius / 1000;

template <class Function>
Field tabulated(const Grid& on, const Function& ofDistance) {
  Field values(on.voxels());
  forEachVoxel(on.size, [&](std::size_t voxel, const Size& index) {
    values[voxel] = static_cast<float>(ofDistance(distanceMm(on, index, centre)));
  });
  return values;
}

/// From the closed form, with no part of the product.
Volume scan() {
  Field values =
      tabulated(grid, [](double r) { return background + (level - background) * ballUnderTwoGaussians(radius, r); });
  const Field noise = randomField(values.size(), 1, 0, noiseSd);
  std::transform(values.begin(), values.end(), noise.begin(), values.begin(), std::plus());
  return {grid, values};
}

/// The true blur, or the Gaussian that is most like it.
Options optionsWith(bool trueBlur) {
  Options options;
  if (trueBlur) {
    options.model.blur = std::make_shared<TwoGaussians>();
  } else {
    options.model.fwhmMm = TwoGaussians().fwhmMm();
  }
  options.output.level = 0.999;
  options.chain.steps = 100;
  return options;
}

bool holds(const Estimate& value, double truth) {
  return value.lower <= truth && truth <= value.upper;
}

} // namespace

TEST(NewBlur, DeconvolveGivesTheTruthAtAResolution) {
  constexpr double resolution = 4;
  const Field truth = tabulated(grid, [](double r) {
    return background + (level - background) * blurredBall(radius, resolution / fwhmPerSd, r);
  });
  const auto errorWith = [&](bool trueBlur) {
    Options options = optionsWith(trueBlur);
    options.output.resolutionMm = resolution;
    const Result result = deconvolve(scan(), options);
    EXPECT_TRUE(result.summary.modelCheck.fits || !trueBlur);
    return largestGap(result.mean, truth);
  };
  EXPECT_LT(errorWith(true), 5 * noiseSd);
  EXPECT_GT(errorWith(false), 10 * noiseSd);
}

TEST(NewBlur, LesionsGivesTheVolumeTheLevelAndThePeak) {
  const Field inside = tabulated(grid, [](double r) { return r < 13; });
  const auto measured = [&](bool trueBlur, LesionEdge edge) {
    Options options = optionsWith(trueBlur);
    options.lesions.edge = edge;
    return measureLesions({grid}, scan().values, roisOfLabels(inside, {grid}, 3, {grid}), options)
        .summary.lesions.at(0);
  };
  for (const LesionEdge edge : {LesionEdge::Free, LesionEdge::Sharp}) {
    SCOPED_TRACE(nameOf(edge));
    const Lesion lesion = measured(true, edge);
    ASSERT_EQ(lesion.status, LesionStatus::Ok) << lesion.reason;
    for (const auto& [value, truth] :
         {std::pair(lesion.measures->volume, volumeMl), std::pair(lesion.measures->mean, level),
          std::pair(*lesion.measures->peak, level)}) {
      EXPECT_TRUE(holds(value, truth)) << value.lower << " to " << value.upper;
      EXPECT_NEAR(value.estimate / truth, 1, 0.02);
    }
    EXPECT_GT(std::abs(measured(false, edge).measures->mean.estimate / level - 1), 0.04);
  }
}

TEST(NewBlur, RegionsGivesTheMeans) {
  const Grid fine{{120, 120, 120}, {0.5, 0.5, 0.5}};
  const Atlas atlas = atlasOfImage(tabulated(fine, [](double r) { return r < radius ? 2 : 1; }),
                                   {fine, {-0.75, -0.75, -0.75}}, 3, {grid});
  const std::vector<RegionMeasures> regions = measureRegions(scan(), atlas, optionsWith(true)).summary.regions;
  EXPECT_NEAR(regions[0].mean->estimate / background, 1, 0.005);
  EXPECT_NEAR(regions[1].mean->estimate / level, 1, 0.01);
  EXPECT_TRUE(holds(*regions[1].mean, level));
  EXPECT_GT(std::abs(measureRegions(scan(), atlas, optionsWith(false)).summary.regions[1].mean->estimate / level - 1),
            0.03);
}

} // namespace proxmc::internal::test
