#include <numbers>

#include "FineImaging.h"
#include "Samples.h"
#include "TwoGaussians.h"

namespace proxmc::internal::test {

// The blur is narrow for the voxels, so this fails without the folding of high frequencies.
TEST(FineImaging, ABallHasItsVolumeItsDiameterAndItsScanUnderAnyBlur) {
  constexpr double radius = 6.3;
  const Point centre{28.2, 28.2, 28.2};
  for (const bool gaussian : {true, false}) {
    Scene scene;
    const Grid& grid = scene.observed.grid = {{28, 28, 20}, {2, 2, 3}};
    scene.scanner.blur = gaussian ? gaussianBlur({3.5, 3.5, 3.5}) : std::make_shared<TwoGaussians>();
    FineImaging imaging(scene, Optics(grid, scene.scanner), Mask(grid.voxels(), true), 1000000);
    FineGrid& fine = imaging.fine;
    Shape ball{Field(fine.grid().voxels()), 1, fine.cellAt({14, 14, 9})};
    forEachVoxel(fine.grid().size, [&](std::size_t cell, const Size& index) {
      ball.level[cell] = static_cast<float>(radius - distanceMm(fine.grid(), index, centre));
    });
    fine.drawWithVolume(ball, 4 * std::numbers::pi / 3 * std::pow(radius, 3), 1e-4);
    // A cell of size h takes the surface for flat, and so errs by the sagitta h²/2r at each end.
    const double cell = meanSpacingMm(fine.grid());
    EXPECT_NEAR(longestChord(fine.surfaceOf(ball)), 2 * radius, cell * cell / radius);

    fine.transform().forward(ball.occupancy, ball.occupancy);
    Field expected(grid.voxels());
    forEachVoxel(grid.size, [&](std::size_t voxel, const Size& index) {
      const double r = distanceMm(grid, index, centre);
      expected[voxel] =
          static_cast<float>(gaussian ? blurredBall(radius, 3.5 / fwhmPerSd, r) : ballUnderTwoGaussians(radius, r));
    });
    EXPECT_LT(largestGap(imaging.imageOf(ball.occupancy), expected), 2e-3);
  }
}

} // namespace proxmc::internal::test
