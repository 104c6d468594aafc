#include "Samples.h"
#include "proxmc/Binning.h"
#include "proxmc/Diagnostics.h"
#include "proxmc/Distributions.h"
#include "proxmc/SketchBuilder.h"
#include "proxmc/Stack.h"
#include "proxmc/Traces.h"

namespace proxmc::internal::test {

namespace {

/// The median ESS and R-hat of 200 autoregressive series of unit variance, with a drift over their length.
TraceSummary autoregressive(double correlation, std::size_t length, double drift = 0) {
  constexpr std::size_t series = 200;
  const Field noise = randomField(series * (length + 1), 1);
  Traces traces(series);
  std::vector<double> state(noise.begin(), noise.begin() + series);
  std::vector<double> values(series);
  for (std::size_t t = 1; t <= length; ++t) {
    for (std::size_t s = 0; s < series; ++s) {
      state[s] = correlation * state[s] + std::sqrt(1 - correlation * correlation) * noise[t * series + s];
      values[s] = 1e6 + state[s] + drift * static_cast<double>(t) / static_cast<double>(length);
    }
    traces.add(values);
  }
  const auto median = [&](double TraceSummary::*member) {
    for (std::size_t s = 0; s < series; ++s) {
      values[s] = traces.summarise(s).*member;
    }
    return percentile(values, 0.5);
  };
  return {median(&TraceSummary::mean), median(&TraceSummary::sd), median(&TraceSummary::ess),
          median(&TraceSummary::rHat)};
}

} // namespace

TEST(Normal, QuantileInvertsTheDistributionFunction) {
  EXPECT_NEAR(normalQuantile(0.975), 1.959963984540054, 1e-12);
  for (const double p : {1e-12, 1e-5, 0.05, 0.4, 0.5, 0.9}) {
    EXPECT_NEAR(normalCdf(normalQuantile(p)) / p, 1, 1e-10);
  }
}

TEST(Traces, EssOfAnAutoregressionIsItsClosedFormBeforeAndAfterBatching) {
  // One series' ESS is good to about 25%, so a median of 200 to 2.2%.
  for (const auto& [correlation, length] :
       std::vector<std::pair<double, std::size_t>>{{0.5, 500}, {0.5, 9000}, {0.95, 9000}}) {
    const TraceSummary summary = autoregressive(correlation, length);
    EXPECT_NEAR(summary.ess / static_cast<double>(length) * (1 + correlation) / (1 - correlation), 1, 4 * 0.022);
    EXPECT_NEAR(summary.sd, 1, 0.02);
    EXPECT_NEAR(summary.mean, 1e6, 0.03);
    EXPECT_LT(summary.rHat, 1.01);
  }
}

TEST(Traces, RHatSeesADrift) {
  // The halves' means are 1 apart, and each half's variance is 1 + 1/12.
  EXPECT_NEAR(autoregressive(0, 2000, 2).rHat, std::sqrt(1 + 0.5 / (1 + 1.0 / 12)), 0.01);
}

TEST(Traces, AChainThatHasNotMovedHasNoEss) {
  Traces traces(1);
  for (int i = 0; i < 100; ++i) {
    traces.add(std::array{3.0});
  }
  EXPECT_EQ(traces.summarise(0).ess, 0);
  EXPECT_GT(traces.summarise(0).rHat, 100);
}

TEST(Sketch, MatchesTheStoredSamplesEvenWhenItsBinsWereMisplaced) {
  constexpr std::size_t voxels = 4;
  constexpr std::size_t samples = 20000;
  Field all = randomField(voxels * samples, 1, 50, 2);
  for (std::size_t i = 3; i < all.size(); i += voxels) {
    all[i] = 50 + 4 * std::exp((all[i] - 50) / 6) - 4;
  }
  SketchBuilder builder(Field{50, 52, 49, 50}, Field{2, 1, 5, 1.5});
  for (std::size_t s = 0; s < samples; ++s) {
    builder.add(std::span(all).subspan(s * voxels, voxels));
  }
  const Sketch sketch = std::move(builder).finish();
  const Stack stack(all, voxels);
  // Within a bin the two differ by Monte Carlo error, which at a 2.5% quantile is at most 0.04 here.
  for (const double p : {0.025, 0.05, 0.5, 0.8, 0.95}) {
    EXPECT_LT(largestGap(sketch.quantile(p).values, stack.quantile(p).values), 0.08) << p;
    EXPECT_EQ(sketch.quantile(p).overflowed, 0U);
  }
  for (const double threshold : {-1e9, 47.0, 50.3, 53.0, 1e9}) {
    EXPECT_LT(largestGap(sketch.exceedance(threshold), stack.exceedance(threshold)), 4 * 0.5 / std::sqrt(samples));
  }
}

TEST(Histograms, WidenOnlyWhenACountCouldWrapAndLoseNothing) {
  constexpr std::size_t voxels = 1000;
  Histograms histograms(voxels);
  std::vector<double> expected(voxels * binCount);
  std::vector<std::uint8_t> bins(voxels * Histograms::mostAtOnce);
  for (std::size_t round = 1; round <= 40; ++round) {
    for (std::size_t i = 0; i < bins.size(); ++i) {
      bins[i] = static_cast<std::uint8_t>(i % voxels == 700 ? 5 : (i + round) % binCount);
      ++expected[i % voxels * binCount + bins[i]];
    }
    histograms.add(bins);
    EXPECT_EQ(histograms.bytes().size() / expected.size(), round * Histograms::mostAtOnce < 248 ? 1U : 2U);
    EXPECT_EQ(histograms.visit([&](auto counts) { return largestGap(counts, expected); }), 0);
  }
}

TEST(Sketch, ReportsAQuantileInAnOpenBin) {
  SketchBuilder builder(Field{0, 0}, Field{1, 0.01F});
  for (unsigned s = 0; s < 200; ++s) {
    builder.add(randomField(2, s));
  }
  EXPECT_EQ(std::move(builder).finish().quantile(0.95).overflowed, 1U);
}

TEST(Sketch, AStreamFarLongerThanItsCountsKeepsEveryPartsWeight) {
  constexpr std::size_t samples = 700000;
  SketchBuilder builder(Field{0.5, 0}, Field{0.3F, 1});
  for (std::size_t s = 0; s < samples; ++s) {
    builder.add(std::array{(static_cast<float>(s) + 0.5F) / samples, 0.1F});
  }
  EXPECT_NEAR(builder.moments().mean()[0], 0.5, 1e-4);
  EXPECT_NEAR(builder.moments().standardDeviation()[0], std::sqrt(1.0 / 12), 1e-4);
  const Sketch sketch = std::move(builder).finish();
  EXPECT_TRUE(sketch.isConsistent());
  for (const double p : {0.2, 0.5, 0.7}) {
    EXPECT_NEAR(sketch.quantile(p).values[0], p, 0.005);
  }
}

TEST(Stack, QuantilesInterpolateBetweenOrderStatistics) {
  const Stack stack(Field{4, 1, 2, 8, 3}, 1);
  EXPECT_FLOAT_EQ(stack.quantile(0.5).values[0], 3);
  EXPECT_FLOAT_EQ(stack.quantile(0.9).values[0], 6.4F);
  EXPECT_FLOAT_EQ(stack.exceedance(3)[0], 0.4F);
  EXPECT_TRUE(mentions(refusalOf([] { return Stack(Field{1, 2}, 2); }), "at least two"));
  EXPECT_TRUE(mentions(refusalOf([] { return Stack(Field{1, NAN}, 1); }), "sample 1"));
}

TEST(StudentT, HasTheQuantilesOfTheTablesFarIntoItsTail) {
  EXPECT_NEAR((StudentT{0, 1, 23}.quantile(0.95)), 1.71387, 1e-5);
  EXPECT_NEAR((StudentT{1, 2, 10}.quantile(0.995)), 1 + 2 * 3.16927, 2e-5);
  EXPECT_NEAR((StudentT{0, 1, 4}.positiveQuantile(0.5)), 0.74070, 1e-5);
  EXPECT_NEAR((StudentT{0, 2}.positiveQuantile(0.5)), 2 * 0.67449, 1e-4);
  EXPECT_NEAR((StudentT{100, 2}.positiveQuantile(0.05)), 100 - 2 * 1.64485, 1e-4);
}

} // namespace proxmc::internal::test
