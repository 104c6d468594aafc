#include <numbers>

#include "Distribution.h"
#include "Morphology.h"
#include "Samples.h"
#include "Surface.h"
#include "proxmc/Normal.h"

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

// The blur is narrow for the voxels, so this fails without the folding of high frequencies.
TEST(FineGrid, ABallHasItsVolumeItsDiameterAndItsBlurredImage) {
  const Grid grid{{14, 14, 10}, {2, 2, 3}};
  Acquisition blur;
  blur.fwhmMm = {3.5, 3.5, 3.5};
  const double sd = 3.5 / fwhmPerSd;
  const double radius = 6.3;
  FineGrid fine(grid, Optics(grid, blur), Mask(grid.voxels(), true), 1000000);
  const auto distanceAt = [](const Grid& on, const Size& index) {
    const auto along = [&](std::size_t axis) {
      return (static_cast<double>(index[axis]) + 0.5) * on.spacingMm[axis] - 14.2;
    };
    return std::hypot(along(0), along(1), along(2));
  };
  Shape ball{Field(fine.grid().voxels()), 1, fine.cellAt({7, 7, 4})};
  forEachVoxel(fine.grid().size, [&](std::size_t cell, const Size& index) {
    ball.level[cell] = static_cast<float>(radius - distanceAt(fine.grid(), index));
  });
  fine.drawWithVolume(ball, 4 * std::numbers::pi / 3 * std::pow(radius, 3), 1e-4);
  EXPECT_NEAR(longestChord(fine.surfaceOf(ball)), 2 * radius, 0.05);

  fine.transform().forward(ball.occupancy, ball.occupancy);
  Field image = fine.sampledSpectrum(ball.occupancy);
  Transform transform(grid.size, Boundary::Mirror);
  std::transform(image.begin(), image.end(), blur.gain(transform, grid).begin(), image.begin(), std::multiplies());
  transform.inverse(image, image);
  Field expected(image.size());
  forEachVoxel(grid.size, [&](std::size_t voxel, const Size& index) {
    const double r = distanceAt(grid, index);
    const auto density = [&](double x) {
      return std::exp(-x * x / (2 * sd * sd)) * sd / std::sqrt(2 * std::numbers::pi);
    };
    expected[voxel] = static_cast<float>(normalCdf((radius - r) / sd) - normalCdf((-radius - r) / sd) +
                                         (density(radius + r) - density(radius - r)) / r);
  });
  EXPECT_LT(largestGap(image, expected), 2e-3);
}

TEST(StudentT, HasStudentsQuantilesAndThoseOfAHalfNormal) {
  EXPECT_NEAR((StudentT{0, 1, 23}.quantile(0.95)), 1.7139, 3e-3);
  EXPECT_NEAR((StudentT{0, 2}.positiveQuantile(0.5)), 2 * 0.67449, 1e-4);
  EXPECT_NEAR((StudentT{100, 2}.positiveQuantile(0.05)), 100 - 2 * 1.64485, 1e-4);
}

} // namespace proxmc::internal::test
