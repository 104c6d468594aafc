#include "Ball.h"
#include "Samples.h"
#include "Threshold/Thresholds.h"
#include "Threshold/VolumeHistogram.h"
#include "proxmc/Distributions.h"
#include "proxmc/Lesions.h"
#include "proxmc/Morphology.h"

namespace proxmc::internal::test {

TEST(VolumeHistogram, AgreesWithCounting) {
  const Field values = randomField(20000, 0, 3, 2);
  const VolumeHistogram histogram(values);
  for (const double level : {-20.0, 0.5, 3.0, 7.7}) {
    SumPair above{};
    for (const float value : values) {
      addTo(above, value > level ? SumPair{1, value} : SumPair{});
    }
    // A bin holds at most about 16 values.
    EXPECT_NEAR(histogram.countAbove(level), above[0], 8);
    EXPECT_NEAR(histogram.meanAbove(level), above[1] / above[0], 0.005);
    EXPECT_NEAR(histogram.countAbove(histogram.levelFor(above[0] - 0.5)), above[0] - 0.5, 1e-6);
  }
  EXPECT_EQ(histogram.countAbove(20), 0);
  EXPECT_EQ(histogram.meanAbove(20), 20);
  EXPECT_NEAR(histogram.levelFor(0), histogram.greatest(), 0.01);
}

TEST(Peak, OfAGaussianIsItsMassWithinTheBall) {
  constexpr double sd = 4;
  for (const Grid& grid : {Grid{{25, 21, 17}, {2, 2.5, 3}}, Grid{{25, 21, 1}, {2, 2.5, 3}}}) {
    Volume image{grid, Field(grid.voxels())};
    forEachVoxel(grid.size, [&](std::size_t voxel, const Size& index) {
      double square = 0;
      for (std::size_t axis = 0; axis < 3; ++axis) {
        square += std::pow(
            (static_cast<double>(index[axis]) - static_cast<double>(grid.size[axis] - 1) / 2) * grid.spacingMm[axis],
            2);
      }
      image.values[voxel] = static_cast<float>(std::exp(-square / (2 * sd * sd)));
    });
    const Optics optics(grid, {gaussianBlur({5, 5, 5})});
    const double r = peakRadiusMm(optics.dimension) / sd;
    const double expected =
        optics.dimension == 2
            ? 2 * (1 - std::exp(-r * r / 2)) / (r * r)
            : 3 * (std::sqrt(2 * std::numbers::pi) * (normalCdf(r) - 0.5) - r * std::exp(-r * r / 2)) / (r * r * r);
    Scene scene;
    scene.observed = image;
    Lesion lesion;
    readImagePeak(scene, optics, Mask(grid.voxels(), true), lesion);
    EXPECT_NEAR(lesion.imagePeak.value_or(0), expected, 1e-3);
  }
}

TEST(ThresholdRule, IsReadAndNamed) {
  EXPECT_EQ(thresholdNamed("2.50"), (ThresholdRule{2.5, false}));
  EXPECT_EQ(nameOf(thresholdNamed("41 %")), "41%");
  EXPECT_EQ(thresholdKey(thresholdNamed("41.5%")), "threshold_41.5pct");
  for (const char* wrong : {"", "%", "SUV4", "4%%", "nan"}) {
    EXPECT_TRUE(mentions(refusalOf([&] { thresholdNamed(wrong); }), "not a rule")) << wrong;
  }
}

} // namespace proxmc::internal::test
