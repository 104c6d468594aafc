#include "proxmc/Comparison.h"

#include <random>

#include "Samples.h"
#include "proxmc/Burden.h"
#include "proxmc/Distributions.h"

namespace proxmc::internal::test {

namespace {

using Labels = std::vector<std::uint32_t>;

Estimate about(double value, double share = 0.02) {
  return {value, value * (1 - share), value * (1 + share)};
}

Lesion ballAt(const Point& centre, double diameter = 16, double peak = 8) {
  Lesion lesion;
  lesion.status = LesionStatus::Ok;
  LesionMeasures& measures = lesion.measures.emplace();
  measures.centreMm = centre;
  measures.volume = about(std::pow(diameter, 3) / 1910);
  measures.longestDiameterMm = about(diameter);
  measures.peak = about(peak);
  measures.total = about(peak * measures.volume.estimate);
  lesion.imagePeak = peak;
  return lesion;
}

/// Labelled in order, and with a liver whose least measurable SULpeak is 3.4.
LesionSummary scanOf(std::vector<Lesion> lesions) {
  LesionSummary summary;
  summary.level = 0.9;
  summary.unit = "SUVlbmjames128";
  summary.liver = {2, 0.2, 14};
  for (Lesion& lesion : lesions) {
    lesion.label = static_cast<std::uint32_t>(summary.lesions.size() + 1);
    summary.lesions.push_back(std::move(lesion));
  }
  return summary;
}

LesionSummary withVolume(const Estimate& volume, LesionStatus status = LesionStatus::Ok) {
  LesionSummary summary = scanOf({Lesion()});
  summary.lesions[0].status = status;
  summary.lesions[0].measures.emplace().volume = volume;
  return summary;
}

Estimate ratioOf(const Comparison& comparison) {
  return comparison.lesions.at(0).volumeRatio.value_or(Estimate());
}

/// Of lesions 100 mm apart.
LesionSummary withPeaks(const std::vector<double>& peaks, double diameter = 16) {
  std::vector<Lesion> lesions;
  lesions.reserve(peaks.size());
  for (const double peak : peaks) {
    lesions.push_back(ballAt({0, 0, 100 * static_cast<double>(lesions.size())}, diameter, peak));
  }
  return scanOf(lesions);
}

Percist responseTo(const LesionSummary& before, const LesionSummary& after, double cv = 0) {
  return compareLesions(before, after, {cv, {}, Pairing::Label}).percist.value_or(Percist());
}

std::array<BodyProfile, 3> boxFrom(const Point& corner, double length) {
  std::array<BodyProfile, 3> body;
  for (std::size_t way = 0; way < 3; ++way) {
    body[way] = {corner[way], corner[way] + length, std::vector(20, 1.0)};
  }
  return body;
}

} // namespace

TEST(Comparison, TheRatiosErrorsAddInSquares) {
  const LesionSummary before = withVolume({10, 9.97, 10.03});
  const LesionSummary after = withVolume({12, 11.952, 12.048});
  const Comparison plain = compareLesions(before, after);
  EXPECT_NEAR(ratioOf(plain).estimate, 1.2, 1e-4);
  EXPECT_NEAR(ratioOf(plain).upper / 1.2, 1.005, 1e-4);
  EXPECT_EQ(plain.lesions[0].verdict, Change::Grew);
  EXPECT_TRUE(mentions(plain.warnings.at(0), "only image noise"));
  EXPECT_EQ(compareLesions(after, before).lesions[0].verdict, Change::Shrank);

  const Comparison patient = compareLesions(before, after, {10});
  EXPECT_NEAR(std::log(ratioOf(patient).upper / 1.2), std::hypot(0.005, 1.64485 * std::sqrt(2 * std::log(1.01))), 1e-3);
  EXPECT_EQ(patient.lesions[0].verdict, Change::Indeterminate);
  EXPECT_TRUE(patient.warnings.empty());
}

TEST(Comparison, WhatIsNotNoiseCancelsOnOneScannerOnly) {
  LesionSummary scan = withPeaks({8});
  LesionMeasures& measures = scan.lesions[0].measures.emplace();
  measures.volume = about(10, 0.01);
  measures.shares.volume.noise = 0.25;
  EXPECT_NEAR(ratioOf(compareLesions(scan, scan)).upper, 1 + 0.005 * std::sqrt(2), 1e-4);
  LesionSummary other = scan;
  other.blur.shape.fwhmMm = {5, 5, 5};
  EXPECT_NEAR(ratioOf(compareLesions(scan, other)).upper, 1 + 0.01 * std::sqrt(2), 2e-4);

  // Estimates that lie one SD apart leave half of each error's variance, unless the noise shows two protocols.
  scan.blur = other.blur = {BlurSource::Scan, {{5, 5, 5}}, {{0.1, 0.1, 0.1}}, {{4, 4}}};
  other.blur.shape.fwhmMm.fill(5 * std::exp(0.1));
  EXPECT_NEAR(ratioOf(compareLesions(scan, other)).upper, 1 + 0.01 * std::sqrt(2 * (0.25 + 0.75 / 2)), 2e-4);
  other.blur.noiseFwhmMm = {{6, 6}};
  EXPECT_NEAR(ratioOf(compareLesions(scan, other)).upper, 1 + 0.01 * std::sqrt(2), 2e-4);
}

TEST(Comparison, AStatusThatIsNotOkNeedsALargeChange) {
  const auto verdict = [](double volume, LesionStatus before, LesionStatus after) {
    return compareLesions(withVolume(about(10), before), withVolume(about(volume), after)).lesions.at(0).verdict;
  };
  using enum LesionStatus;
  EXPECT_EQ(verdict(5, ModelMisfit, ModelMisfit), Change::Shrank);
  EXPECT_EQ(verdict(8, Ok, ModelMisfit), Change::Indeterminate);
  // A part of a lesion is a lower bound.
  EXPECT_EQ(verdict(5, TouchesRoi, Ok), Change::Shrank);
  EXPECT_EQ(verdict(5, Ok, TouchesRoi), Change::Indeterminate);
  EXPECT_TRUE(mentions(refusalOf([] { compareLesions(withPeaks({5}), withPeaks({5}), {-1}); }), "repeatability-cv"));
}

TEST(Comparison, OtherUnitsAndResolutionsAreNotCompared) {
  LesionSummary before = withPeaks({8});
  before.lesions[0].thresholds = {{{4}, 4, LesionStatus::Ok, "", about(2), about(6), about(12)}};
  LesionSummary after = before;
  EXPECT_TRUE(compareLesions(before, after).lesions.at(0).thresholds.at(0).volume.ratio);
  after.resolutionMm = {3, 3, 3};
  Comparison comparison = compareLesions(before, after, {10});
  EXPECT_TRUE(!comparison.lesions.at(0).thresholds.at(0).volume.ratio &&
              mentions(comparison.warnings.at(0), "--resolution"));
  after.unit = "Bq/mL";
  comparison = compareLesions(before, after, {10});
  EXPECT_TRUE(comparison.lesions.at(0).volumeRatio && !comparison.lesions.at(0).peak.ratio &&
              !comparison.burden.total.ratio);
  EXPECT_TRUE(mentions(comparison.warnings.at(0), "one unit") && !comparison.percist.value_or(Percist()).category);
}

TEST(Burden, CommonErrorsAddUpAndOthersAddInSquares) {
  for (const double common : {0.0, 0.3, 1.0}) {
    Lesion lesion = ballAt({});
    LesionMeasures& measures = lesion.measures.emplace();
    measures.volume = {10, 9, 12};
    measures.shares.volume.common = common;
    const Estimate sum = burdenOf(std::vector<const Lesion*>(25, &lesion), {}).volume;
    const double reach = std::sqrt(625 * common + 25 * (1 - common));
    EXPECT_NEAR(sum.lower, 250 - reach, 1e-9);
    EXPECT_NEAR(sum.upper, 250 + 2 * reach, 1e-9);
  }
}

TEST(Pairing, FindsTheShiftAmongNewAndVanishedLesions) {
  std::mt19937 random(1);
  std::normal_distribution<double> move(0, 3);
  const Point shift{-30, 15, 400};
  for (int trial = 0; trial < 40; ++trial) {
    // On a loose lattice, so that no two are within a move of each other.
    std::vector<Point> places;
    forEachVoxel({4, 3, 12}, [&](std::size_t /*voxel*/, const Size& at) {
      places.push_back(
          difference(scaled({static_cast<double>(at[0]), static_cast<double>(at[1]), static_cast<double>(at[2])}, 90),
                     scaled({move(random), move(random), move(random)}, 4)));
    });
    std::shuffle(places.begin(), places.end(), random);
    const std::size_t kept = 4 + random() % 40;
    std::vector<Lesion> before;
    std::vector<Lesion> after;
    for (std::size_t n = 0; n <= kept; ++n) {
      before.push_back(ballAt(places[n]));
      after.push_back(ballAt(difference(places[kept + 1 - n - (n > 0 ? 1 : 0)],
                                        difference({move(random), move(random), move(random)}, shift))));
    }
    const Comparison comparison = compareLesions(scanOf(before), scanOf(after));
    ASSERT_EQ(comparison.lesions.size(), kept);
    for (const LesionChange& change : comparison.lesions) {
      EXPECT_EQ(change.before.label + change.after.label, kept + 2);
    }
    EXPECT_EQ(comparison.gone, Labels{static_cast<std::uint32_t>(kept + 1)});
    EXPECT_EQ(comparison.appeared, Labels{1});
  }
}

TEST(Pairing, LesionsMergeAndSplit) {
  const LesionSummary apart =
      scanOf({ballAt({0, 0, 0}), ballAt({26, 0, 0}, 16, 11), ballAt({0, 0, 90}), ballAt({60, 40, 150})});
  const LesionSummary joined = scanOf({ballAt({60, 40, 550}), ballAt({0, 0, 490}), ballAt({13, 0, 400}, 44)});
  const LesionChange merged = compareLesions(apart, joined).lesions.at(0);
  EXPECT_TRUE(merged.beforeLabels == (Labels{1, 2}) && merged.afterLabels == Labels{3});
  EXPECT_NEAR(merged.volumeRatio.value_or(Estimate()).estimate, std::pow(44.0 / 16, 3) / 2, 1e-9);
  EXPECT_NEAR(merged.peak.ratio.value_or(Estimate()).estimate, 8.0 / 11, 1e-9);
  const Comparison split = compareLesions(joined, apart);
  EXPECT_TRUE(split.lesions.at(2).afterLabels == (Labels{1, 2}) && split.appeared.empty());
}

TEST(Pairing, OneLesionMovesWithItsBodyOrIsAnother) {
  LesionSummary before = scanOf({ballAt({50, 50, 50})});
  before.body = boxFrom({}, 200);
  LesionSummary after = scanOf({ballAt({50, 50, 450})});
  after.body = boxFrom({0, 0, 400}, 200);
  EXPECT_EQ(compareLesions(before, after).lesions.size(), 1U);
  after.lesions[0].placeMm = {120, 50, 450};
  const Comparison other = compareLesions(before, after, {10});
  EXPECT_TRUE(other.lesions.empty() && other.gone == Labels{1} && other.appeared == Labels{1} &&
              mentions(other.warnings.at(0), "--pair label"));
  EXPECT_EQ(compareLesions(before, after, {{}, {}, Pairing::Label}).lesions.size(), 1U);
  before.lesions[0].name = after.lesions[0].name = "primary";
  EXPECT_EQ(compareLesions(before, after).lesions.size(), 1U);
}

TEST(Percist, FollowsThePublishedRules) {
  using enum Response;
  for (const auto& [before, after, category] :
       std::vector<std::tuple<std::vector<double>, std::vector<double>, std::optional<Response>>>{
           {{10}, {6.9}, Partial},
           {{10}, {7.1}, Stable},
           {{10}, {12.9}, Stable},
           {{10}, {13.1}, Progressive},
           {{10}, {1.9}, Complete},
           {{10}, {2.1}, Partial},
           {{10, 5}, {1.9}, Complete},
           {{10}, {}, Complete},
           // The hottest need not be the same lesion, and no other may rise.
           {{10, 8}, {3, 7.5}, Stable},
           {{10, 4}, {5, 6}, Stable},
           // A new lesion counts if it is hotter than the liver.
           {{10}, {4, 3}, Progressive},
           {{10}, {4, 1.5}, Partial},
           {{3.3}, {9}, std::nullopt}}) {
    EXPECT_EQ(responseTo(withPeaks(before), withPeaks(after)).category, category)
        << before[0] << " to " << (after.empty() ? 0 : after[0]);
  }
  EXPECT_EQ(responseTo(withPeaks({10}), withPeaks({10.1}, 16 * std::cbrt(1.8))).category, Progressive);
  EXPECT_EQ(responseTo(withPeaks({10}), withPeaks({9}, 16 * std::cbrt(2.5))).category, Stable);

  // A change of 30% that is under 0.8 is none.
  LesionSummary before = withPeaks({2});
  LesionSummary after = withPeaks({1.3});
  before.liver = after.liver = {1, 0.1, 14};
  EXPECT_EQ(responseTo(before, after).category, Stable);
  after.liver = {1.29, 0.1, 14};
  before.uptakeMinutes = 60;
  after.uptakeMinutes = 80;
  EXPECT_EQ(responseTo(before, after).deviations.size(), 2U);
}

TEST(Percist, ASearchSaysNothingOfWhatIsBelowItsLevel) {
  LesionSummary before = withPeaks({10});
  LesionSummary none = withPeaks({});
  LesionSummary faint = withPeaks({10, 4.2});
  before.fociLevel = none.fociLevel = faint.fociLevel = 4;
  EXPECT_EQ(responseTo(before, none).category, Response::Partial);
  EXPECT_EQ(responseTo(before, faint).category, Response::Stable);
  EXPECT_FALSE(responseTo(withPeaks({5}), none).category);
}

TEST(Percist, ItsProbabilityIsThatOfTheLogNormalRatio) {
  const double exact = normalCdf(std::log(0.7 / 0.62) / std::sqrt(2 * std::log(1.01)));
  EXPECT_NEAR(responseTo(withPeaks({10}), withPeaks({6.2}), 10).probabilities[1], exact,
              4 * std::sqrt(exact * (1 - exact) / 1e4));
}

} // namespace proxmc::internal::test
