#include <gtest/gtest.h>

#include <numbers>

#include "proxmc/Error.h"
#include "proxmc/FindBlur.h"
#include "proxmc/Nonlinearity.h"
#include "proxmc/ObservationModel.h"
#include "proxmc/Updates.h"

namespace proxmc::internal::test {

namespace {

/// A body with an organ in it, by its mean over each voxel. That is a blur of its own, of a twelfth of a voxel squared.
Volume body() {
  const Grid grid{{56, 48, 40}, {2.5, 2.5, 2.5}};
  Volume truth{grid, Field(grid.voxels())};
  forEachVoxel(Size{168, 144, 120}, [&](std::size_t /*cell*/, const Size& index) {
    const Point place = difference(scaled(pointOf(index), 2.5 / 3), {70, 60, 50});
    const bool inBody = norm(quotient(place, {58, 48, 200})) < 1;
    const bool inOrgan = norm(difference(place, {15, 0, 0})) < 26;
    truth.values[voxelOf({index[0] / 3, index[1] / 3, index[2] / 3}, grid.size)] += (inOrgan  ? 4.0F
                                                                                     : inBody ? 1.0F
                                                                                              : 0.0F) /
                                                                                    27;
  });
  return truth;
}

/// As plain OSEM gives it: the filter comes after the counting.
Volume scanOf(double detectorMm, double filterMm) {
  static const Volume truth = body();
  const Grid& grid = truth.grid;
  const Field seen = gaussianBlur({detectorMm, detectorMm, detectorMm})->on(grid)(truth.values);
  Field noise(seen.size());
  fillNormal({7}, noise);
  noise = std::move(noise) * mapped(seen, [](float own) { return 0.2 * std::sqrt(std::max(own, 0.0F) + 0.01); });
  return {grid, gaussianBlur({filterMm, filterMm, filterMm})->on(grid)(std::move(noise) + seen)};
}

double wholeFwhm(double detectorMm, double filterMm) {
  return std::hypot(detectorMm, filterMm, 2.5 * fwhmPerSd / std::sqrt(12.0));
}

struct Found {
  BlurSummary blur;
  std::vector<std::string> warnings;
};

Found foundIn(
    const Volume& scan, const std::function<void(ModelOptions&)>& change = [](ModelOptions&) {}) {
  ModelOptions options;
  change(options);
  Found found;
  found.blur = findBlur(scan.grid, scan.values, options, found.warnings);
  return found;
}

auto given(double fwhmMm, std::optional<double> sdMm = {}) {
  return [=](ModelOptions& options) {
    options.fwhmMm = {{fwhmMm, fwhmMm, fwhmMm}};
    options.fwhmSdMm = sdMm;
  };
}

} // namespace

TEST(ShapedBlur, ItsFwhmIsThatOfTheGaussianWhichFitsAnEdgeBest) {
  for (const auto& [overshoot, tail] :
       {std::pair(1.0, 0.0), std::pair(0.0, 0.1), std::pair(2.5, 0.05), std::pair(-0.4, 0.0)}) {
    const BlurPointer blur = shapedBlur({{6, 6, 6}, overshoot, tail});
    const auto misfit = [&](double fwhmMm) {
      double sum = 0;
      for (int i = 0; i < 4000; ++i) {
        const double k = (i + 0.5) / 1000;
        sum += std::pow((blur->gainAt({k, 0, 0}) - std::exp(-std::pow(k * fwhmMm / fwhmPerSd, 2) / 2)) / k, 2);
      }
      return sum;
    };
    EXPECT_LT(misfit(6), std::min(misfit(5.98), misfit(6.02))) << overshoot << ' ' << tail;
    EXPECT_DOUBLE_EQ(blur->gainAt({}), 1);
    const Grid line{{16, 1, 1}, {2, 2, 2}};
    EXPECT_NEAR(blur->gain(line)[5], blur->gainAt({frequenciesOf(line, 0)[5], 0, 0}), 1e-6);
  }
}

TEST(Nonlinearity, KeepsTheTotalVanishesAtLowContrastAndAgreesWithItsFormForAStep) {
  const Grid line{{200, 1, 1}, {0.5, 1, 1}};
  const double sdMm = 6 / fwhmPerSd;
  const auto zOf = [&](std::size_t i) { return (static_cast<double>(i) - 100) * 0.5 / sdMm; };
  const auto partAt = [&](double bright) {
    return nonlinearPartOf(
        tabulate(200,
                 [&](std::size_t i) { return std::lerp(bright, 1.0, std::erfc(zOf(i) / std::numbers::sqrt2) / 2); }),
        line, {6, 0, 0}, 1);
  };
  const Field part = partAt(8);
  const double highest = std::ranges::max(part);
  EXPECT_NEAR(sumOf(part), 0, 1e-3 * highest);
  // The hot side gains, and the edge itself loses.
  EXPECT_GT(*std::max_element(part.begin() + 100, part.end()), 0.1 * highest);
  EXPECT_LT(part[100], -0.5 * highest);
  for (std::size_t i = 0; i < 200; ++i) {
    EXPECT_NEAR(part[i], nonlinearPartOfStep(1 + scatterPedestal, 8 + scatterPedestal, zOf(i)), 0.02 * highest) << i;
  }
  // It is of the second order.
  EXPECT_NEAR(std::ranges::max(partAt(1.1)) / std::ranges::max(partAt(1.05)), 4, 0.15);
}

TEST(ObservationModel, TheResponseToAnErrorIsWhatASimulatedScanGains) {
  const Volume truth = body();
  ObservationModel scanner{shapedBlur({{6, 6, 5}, 0.5, 0.03}), Boundary::Mirror, {1e-6}};
  scanner.noise.law.emplace();
  scanner.blurErrors = {{0.04, 0.04, 0.04}, {0.01, 0.01, -0.02, 0.05, 0.004, 0}, {0, 0, 0, 0, 0, 0.3}};
  const auto simulate = scanner.simulator(truth.grid);
  const auto responseTo = scanner.responseOf(truth.grid, simulate(truth.values, {}, {}));
  for (std::size_t n = 0; n < 3; ++n) {
    const auto scanAt = [&](double z) {
      std::vector<double> error(3);
      error[n] = z;
      return simulate(truth.values, {}, error);
    };
    const Field gained = 0.5 * (scanAt(1) - scanAt(-1));
    EXPECT_GT(std::ranges::max(gained), 0.003) << n;
    EXPECT_LT(squaredDistance(gained, responseTo(scanner.blurErrors[n])), 1e-3 * squaredNorm(gained)) << n;
  }
}

TEST(FindBlur, FollowsTheDetectorAndTheFilter) {
  for (const auto& [detector, filter] :
       {std::pair(3.5, 0.0), std::pair(6.5, 0.0), std::pair(5.0, 4.0), std::pair(6.0, 7.0)}) {
    const auto [blur, warnings] = foundIn(scanOf(detector, filter));
    EXPECT_EQ(blur.source, BlurSource::Scan);
    EXPECT_TRUE(warnings.empty());
    // The four lie a factor of 2.4 apart, so no one interval that is this narrow holds them all.
    EXPECT_LT(blur.logSd(0), std::log(2.4) / 2 / 1.645);
    EXPECT_LT(std::abs(std::log(blur.shape.fwhmMm[0] / wholeFwhm(detector, filter))), 1.645 * blur.logSd(0))
        << detector;
    // A filter under a voxel leaves no mark.
    EXPECT_NEAR(blur.noiseFwhmMm.value_or(std::array{99.0, 99.0})[0], filter, filter == 0 ? 2.5 : 0.5);
  }
}

TEST(FindBlur, AHeaderNarrowsItAndOneThatTheNoiseBeliesIsOverruled) {
  const Volume scan = scanOf(5, 6);
  const auto described = [&](double filterMm) {
    return foundIn(scan,
                   [=](ModelOptions& options) {
                     options.setProtocol({"PT", "", Reconstruction::Plain, {}, filterMm, filterMm});
                   })
        .blur;
  };
  EXPECT_EQ(described(6).source, BlurSource::Header);
  EXPECT_LT(described(6).meanLogSd(), foundIn(scan).blur.meanLogSd());
  for (const double filterMm : {6.0, 0.0}) {
    const BlurSummary blur = described(filterMm);
    EXPECT_LT(std::abs(std::log(blur.shape.fwhmMm[0] / wholeFwhm(5, 6))), 1.645 * blur.logSd(0)) << filterMm;
  }
}

TEST(FindBlur, AGivenFwhmIsKeptCorrectedOrExact) {
  const Volume scan = scanOf(5, 4);
  const double truth = wholeFwhm(5, 4);
  const Found right = foundIn(scan, given(truth));
  EXPECT_TRUE(right.warnings.empty());
  EXPECT_LT(right.blur.meanLogSd(), 0.15);
  EXPECT_NEAR(foundIn(scan, given(truth, 0.05)).blur.shape.fwhmMm[0], truth, 0.1);

  for (const double wrong : {truth / 2.5, 2.5 * truth}) {
    const Found found = foundIn(scan, given(wrong));
    ASSERT_EQ(found.warnings.size(), 1U) << wrong;
    EXPECT_NE(found.warnings[0].find("contradicts"), std::string::npos);
    EXPECT_LT(std::abs(std::log(found.blur.shape.fwhmMm[0] / truth)), 1.645 * found.blur.logSd(0)) << wrong;

    const Found exact = foundIn(scan, given(wrong, 0));
    EXPECT_EQ(exact.blur.shape, (BlurShape{{wrong, wrong, wrong}}));
    EXPECT_TRUE(exact.blur.errors.empty());
    EXPECT_EQ(exact.warnings.size(), 1U);
  }
}

TEST(FindBlur, NeitherHowTheScanIsStoredNorAMaskChangesIt) {
  Volume scan = scanOf(5, 4);
  const BlurSummary plain = foundIn(scan).blur;
  Volume flipped = scan;
  flip(std::span(flipped.values), scan.grid.size, {true, false, true});
  flipped.grid.direction = {{{-1, 0, 0}, {0, 1, 0}, {0, 0, -1}}};
  EXPECT_EQ(foundIn(flipped).blur, plain);

  // A mask's edge has passed through no blur.
  forEachVoxel(scan.grid.size,
               [&](std::size_t voxel, const Size& index) { scan.values[voxel] *= index[0] + index[1] < 75 ? 1 : 0; });
  EXPECT_NEAR(std::log(foundIn(scan).blur.shape.fwhmMm[0] / plain.shape.fwhmMm[0]), 0, plain.logSd(0));
}

TEST(FindBlur, AsksWhereNothingCanBeInferred) {
  Volume microscope = scanOf(5, 4);
  microscope.grid.spacingMm = {1e-4, 1e-4, 3e-4};
  EXPECT_THROW(foundIn(microscope), InputError);
  EXPECT_THROW(foundIn(microscope, [](ModelOptions& options) { options.setProtocol({"PT"}); }), InputError);
}

} // namespace proxmc::internal::test
