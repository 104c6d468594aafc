#include "Estimator.h"
#include "RegionOperators.h"
#include "Samples.h"
#include "proxmc/Regions.h"
#include "proxmc/Updates.h"

namespace proxmc::internal::test {

namespace {

const Grid grid{{36, 30, 1}, {2, 2, 2}};
const Box whole{{}, grid.size};
constexpr std::array<double, 3> levels{40, 100, 70};

/// Two blocks that touch, one of them thin, and all the rest.
Atlas blocks() {
  const Box thin{{8, 8, 0}, {3, 12, 1}};
  const Box wide{{11, 8, 0}, {12, 9, 1}};
  Field labels(grid.voxels());
  forEachVoxel(grid.size, [&](std::size_t voxel, const Size& at) {
    labels[voxel] = thin.holds(at) ? 2.0F : wide.holds(at) ? 3.0F : 1.0F;
  });
  return atlasOfImage(labels, {grid}, 2, {grid});
}

Options optionsFor(double noiseSd) {
  Options options;
  options.model.fwhmMm = {{6, 6, 0}};
  options.model.fwhmSdMm = 0;
  options.model.noise = {noiseSd, {{0.4, 0.3, 0}}};
  return options;
}

Volume scanOf(const Atlas& atlas, double noiseSd) {
  Volume truth{grid, Field(grid.voxels())};
  for (std::size_t r = 0; r < levels.size(); ++r) {
    addTo(whole, truth.values, levels[r], atlas.regions[r].fractions);
  }
  const ObservationModel scanner{gaussianBlur({6, 6, 0}), {}, {noiseSd, {0.4, 0.3, 0}}};
  return {grid, scanner.simulator(grid)(truth.values, {}, {})};
}

class FittedRegions : public testing::Test {
protected:
  Atlas atlas = blocks();
  Scene scene = examine(scanOf(atlas, 2), optionsFor(2).model);
  Variation variation = fitVariation(scene, atlas);
};

} // namespace

TEST(Patch, ActsAsAnImageThatIsZeroOutsideItsBox) {
  const Size size{7, 6, 5};
  const Patch patch{{{1, 2, 1}, {4, 3, 2}}, randomField(24, 1)};
  Field image(voxelCount(size));
  std::size_t next = 0;
  forEachVoxel(patch.box, size, [&](std::size_t voxel, const Size& /*index*/) { image[voxel] = patch.values[next++]; });
  for (const Box& box :
       {Box{{}, size}, Box{{3, 0, 2}, {4, 4, 3}}, Box{{5, 0, 0}, {2, 6, 5}}, Box{{0, 0, 3}, {7, 6, 2}}}) {
    const Field values = randomField(box.voxels(), 2);
    EXPECT_EQ(patch.within(box), cut(image, size, box));
    EXPECT_NEAR(innerProduct(patch, box, values), inner(cut(image, size, box), values), 1e-5);
  }
}

TEST(Atlas, FromAFinerGridKeepsEachVolumeAndCentre) {
  const Placement fine{{{60, 60, 1}, {0.7, 0.7, 2}}, {3.1, 2.2, 0}};
  const Box block{{13, 20, 0}, {21, 9, 1}};
  Field labels(fine.grid.voxels());
  forEachVoxel(block, fine.grid.size, [&](std::size_t voxel, const Size& /*index*/) { labels[voxel] = 5; });
  const Atlas atlas = atlasOfImage(labels, fine, 2, {grid});
  ASSERT_EQ(atlas.regions.size(), 1U);
  const Field fractions = atlas.regions[0].fractions.within(whole);
  double moment = 0;
  forEachVoxel(grid.size, [&](std::size_t voxel, const Size& at) {
    moment += fractions[voxel] * 2.0 * static_cast<double>(at[0]);
  });
  const double voxels = atlas.regions[0].fractions.sum();
  EXPECT_NEAR(voxels * 4 / (21 * 9 * 0.49), 1, 0.005);
  EXPECT_NEAR(moment / voxels, 3.1 + 23 * 0.7, 0.03);
  // Linear weights spread a point by a sixth of a voxel's square on average.
  EXPECT_NEAR(atlas.spread[0], 1.0 / 6, 0.005);
}

TEST_F(FittedRegions, TheOperatorsAreAdjointSymmetricAndPositive) {
  const RegionOperators around(scene, atlas, variation, 1);
  const Field x = randomField(around.box().voxels(), 1);
  const Field y = randomField(x.size(), 2);
  EXPECT_NEAR(inner(blurOfFractions(scene, atlas, around.box().size)(x), y), inner(x, around.unblurred(y)), 1e-4);
  const double size = inner(around.error(x), x);
  EXPECT_GT(size, 0);
  EXPECT_NEAR(inner(around.error(x), y) / size, inner(x, around.error(y)) / size, 1e-5);
}

TEST_F(FittedRegions, TheWeightsSolveTheirEquations) {
  // This region's box is the whole image.
  const RegionOperators around(scene, atlas, variation, 0);
  const Field fractions = atlas.regions[0].fractions.within(whole);
  const Field right = blurOfFractions(scene, atlas, grid.size)(fractions);
  const Field left = around.error(around.weights(fractions, {}).within(whole));
  EXPECT_LT(std::sqrt(squaredDistance(left, right) / squaredNorm(right)), 0.05);
}

TEST_F(FittedRegions, EachMeanFollowsItsOwnLevelAlone) {
  const Estimator estimator(scene, atlas, variation, {});
  for (Eigen::Index r = 0; r < 3; ++r) {
    const Field column =
        blurOfFractions(scene, atlas, grid.size)(atlas.regions[static_cast<std::size_t>(r)].fractions.within(whole));
    EXPECT_LT((estimator.responseTo(column) - Eigen::VectorXd::Unit(3, r)).norm(), 2e-3);
  }
}

TEST_F(FittedRegions, TheCovarianceIsThatOfSimulatedNoiseWhereNothingElseVaries) {
  variation.withinSd = variation.outsideSd = Field(grid.voxels());
  const Estimator estimator(scene, atlas, variation, {});
  const NoiseModel noise = scene.scanner.noise.withSd(variation.errorSd);
  constexpr std::uint64_t draws = 3000;
  Eigen::VectorXd squares = Eigen::VectorXd::Zero(3);
  for (std::uint64_t i = 0; i < draws; ++i) {
    squares += estimator.responseTo(noise.draw(grid, {1, 0, i})).cwiseAbs2() / draws;
  }
  EXPECT_LT((squares.cwiseQuotient(estimator.covariance().diagonal()).array() - 1).abs().maxCoeff(),
            3.6 * std::sqrt(2.0 / draws));
}

TEST(Regions, RecoverTheLevelsAndTheirRatiosAndWidenWithEachUncertainty) {
  const Atlas atlas = blocks();
  const Volume scan = scanOf(atlas, 0.01);
  Options options = optionsFor(0.01);
  options.regions.reference = {1};
  const auto widthOf = [](const Estimate& value) { return value.upper - value.lower; };
  const RegionSummary known = measureRegions(scan, atlas, options).summary;
  for (std::size_t r = 0; r < levels.size(); ++r) {
    EXPECT_NEAR(known.regions[r].mean->estimate, levels[r], 0.1);
    EXPECT_NEAR(known.regions[r].ratio->estimate, levels[r] / levels[0], 0.005);
  }
  EXPECT_LT(known.regions[1].imageMean, 85);

  // The interval grows by what a wrong FWHM of that size really does.
  options.model.fwhmSdMm = 0.5;
  const double wider = widthOf(*measureRegions(scan, atlas, options).summary.regions[1].mean);
  options.model.fwhmSdMm = 0;
  options.model.fwhmMm = {{6.5, 6.5, 0}};
  const double shift = measureRegions(scan, atlas, options).summary.regions[1].mean->estimate - levels[1];
  EXPECT_NEAR(std::sqrt(wider * wider - std::pow(widthOf(*known.regions[1].mean), 2)) / (2 * 1.645 * shift), 1, 0.2);

  options = optionsFor(0.01);
  options.regions.registrationSdMm = 1;
  EXPECT_GT(widthOf(*measureRegions(scan, atlas, options).summary.regions[1].mean),
            1.2 * widthOf(*known.regions[1].mean));
}

} // namespace proxmc::internal::test
