#include "Samples.h"
#include "proxmc/Calibrator.h"
#include "proxmc/Diagnostics.h"
#include "proxmc/Distributions.h"
#include "proxmc/Morphology.h"
#include "proxmc/Spectra.h"
#include "proxmc/Updates.h"

namespace proxmc::internal::test {

namespace {

const Grid grid{{40, 40, 1}, {2, 2, 2}};
constexpr double fwhm = 7;
constexpr double noiseSd = 0.15;

/// A lump with a ragged edge and a texture, on a background of one.
Field lump(unsigned seed) {
  const Field ragged = gaussianFilter(grid, {5, 5, 0})(randomField(grid.voxels(), seed, 0, 12));
  const Field texture = gaussianFilter(grid, {3, 3, 0})(randomField(grid.voxels(), seed + 1000, 0, 3));
  Field values(grid.voxels());
  forEachVoxel(grid.size, [&](std::size_t voxel, const Size& at) {
    const double depth =
        8 + ragged[voxel] - std::hypot(static_cast<double>(at[0]) - 19.3, static_cast<double>(at[1]) - 20.1);
    values[voxel] = static_cast<float>(1 + (5 + texture[voxel]) / (1 + std::exp(-2 * depth)));
  });
  return values;
}

/// As a user might write it: a percentile, a sum over a fixed disc and a norm, at half the blur's FWHM, and a mask.
Reading<std::array<double, 3>> measure(const Field& sharp) {
  const Field image = gaussianFilter(grid, scaled({1, 1, 0}, fwhm / 2 / fwhmPerSd))(sharp);
  const Mask mask = maskWhere(image.size(), [&](std::size_t i) { return image[i] > 3.5; });
  double sum = 0;
  forEachVoxel(grid.size, [&](std::size_t voxel, const Size& at) {
    sum += std::hypot(static_cast<double>(at[0]) - 19.5, static_cast<double>(at[1]) - 20) < 6.5 ? image[voxel] : 0;
  });
  return {{percentile({image.begin(), image.end()}, 0.95), sum, std::sqrt(squaredNorm(image))},
          {signedDepth(mask, grid.size, grid.spacingMm, 50)}};
}

/// The scan's true FWHM is off by a factor.
auto calibrated(unsigned seed, double fwhmSdMm, double widening) {
  Field scan = gaussianFilter(grid, scaled({1, 1, 0}, widening * fwhm / fwhmPerSd))(lump(seed));
  addScaled(scan, 1, randomField(scan.size(), seed + 2000, 0, noiseSd), scan);
  Options options;
  options.model.fwhmMm = {{fwhm, fwhm, 0}};
  options.model.fwhmSdMm = fwhmSdMm;
  options.chain.steps = 120;
  Scene scene = examine({grid, scan}, options.model);
  const PosteriorSamples posterior = samplePosterior(scene, options, {});
  const Mask region = maskWhere(scan.size(), [&](std::size_t i) { return scan[i] > 1.8; });
  return Calibrator(scene, posterior, {region, 60, seed}).calibrate(measure);
}

constexpr unsigned scans = 100;
/// Of so many 80% intervals, fewer or more hold once in a thousand runs each.
constexpr double level = 0.8;
constexpr int leastHeld = 67;
constexpr int mostHeld = 91;

} // namespace

TEST(Calibrator, IntervalsAndContoursOfAnyFunctionHoldWhenTheBlurIsUncertain) {
  constexpr double fwhmSd = 0.7;
  std::array<int, 3> held{};
  int heldIfTakenAsKnown = 0;
  int bracketed = 0;
  double band = 0;
  for (unsigned seed = 0; seed < scans; ++seed) {
    // The blurs are spread evenly over their law, which takes their own chance out of the counts.
    const double widening = std::exp(fwhmSd / fwhm * normalQuantile((seed + 0.5) / scans));
    const auto truth = measure(lump(seed));
    const auto holds = [&](const auto& calibration, std::size_t n) {
      const Estimate value = calibration.value([&](const auto& numbers) { return numbers[n]; }, level).interval;
      return value.lower <= truth.numbers[n] && truth.numbers[n] <= value.upper ? 1 : 0;
    };
    const auto calibration = calibrated(seed, fwhmSd, widening);
    held = {held[0] + holds(calibration, 0), held[1] + holds(calibration, 1), held[2] + holds(calibration, 2)};
    heldIfTakenAsKnown += holds(calibrated(seed, 0, widening), 1);

    const Mask inside = maskWhere(grid.voxels(), [&](std::size_t i) { return truth.depths[0][i] > 0; });
    const CalibratedMask::Contours contours = calibration.masks[0].contours(level);
    bracketed += shareIn(contours.inner, inside) == 1 && shareIn(inside, contours.outer) == 1 ? 1 : 0;
    band += static_cast<double>(countOf(without(contours.outer, contours.inner))) /
            static_cast<double>(countOf(inside)) / scans;
  }
  for (const int count : held) {
    EXPECT_GE(count, leastHeld);
  }
  EXPECT_LE(held[0], mostHeld);
  EXPECT_LE(held[1], mostHeld);
  // The norm has no such bound. The trials' truths hold the scan's restored noise, which makes its interval too wide.
  EXPECT_LT(heldIfTakenAsKnown, leastHeld);
  EXPECT_GE(bracketed, leastHeld);
  // One voxel to each side of the boundary is half of the lump.
  EXPECT_LT(band, 0.7);
}

TEST(Calibrator, TheBlursPartOfAnErrorIsCommonAndTheNoisesIsNot) {
  const auto sharesWith = [](double fwhmSd, const auto& quantity) {
    return calibrated(1, fwhmSd, 1).value(quantity, level).shares;
  };
  const auto sum = [](const auto& numbers) { return numbers[1]; };
  EXPECT_GT(sharesWith(1.5, sum).common, 0.8);
  EXPECT_LT(sharesWith(1.5, sum).noise, 0.1);
  EXPECT_GT(sharesWith(0, sum).noise, 3 * sharesWith(1.5, sum).noise);
}

} // namespace proxmc::internal::test
