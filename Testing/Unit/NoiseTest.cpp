#include "PlainModel.h"
#include "Samples.h"
#include "proxmc/NoiseChoice.h"

namespace proxmc::internal::test {

namespace {

constexpr Size size{48, 44, 30};
/// Some 20,000 differences give the SD to 0.5%. Fitting the correlation as well about triples that.
constexpr double tolerance = 4 * 0.015;

NoiseSummary estimate(const Volume& volume) {
  return chooseNoise(volume, {}, {}, *gaussianBlur({3, 3, 3})).summary;
}

/// Replaces the half of the volume that is far from the ball.
template <class Value>
Volume withOutside(Volume volume, const Value& value) {
  const Field noise = randomField(volume.values.size(), 9);
  for (std::size_t i = 0; i < noise.size(); ++i) {
    volume.values[i] = indexOf(i, size)[0] > 28 || indexOf(i, size)[1] > 30 ? value(noise[i]) : volume.values[i];
  }
  return volume;
}

} // namespace

TEST(Noise, WhiteNoiseIsFoundBesideAnatomyAndOnASlope) {
  for (const Size& shape : std::vector<Size>{size, {250, 250, 1}, {1, 250, 250}, {60000, 1, 1}}) {
    Volume volume = noisyBall(shape);
    for (std::size_t i = 0; i < volume.values.size(); ++i) {
      volume.values[i] += 0.3F * static_cast<float>(indexOf(i, shape)[1]);
    }
    const NoiseSummary noise = estimate(volume);
    EXPECT_NEAR(noise.sd / 3, 1, tolerance);
    EXPECT_LT(*std::max_element(noise.lag1.begin(), noise.lag1.end()), 0.08);
  }
}

TEST(Noise, CorrelatedNoiseHasItsWholeSd) {
  Volume kernel{{{7, 1, 1}}, {}};
  for (int offset = -3; offset <= 3; ++offset) {
    kernel.values.push_back(static_cast<float>(std::exp(-offset * offset / 2.0)));
  }
  const Field white = randomField(voxelCount(size), 2);
  const Doubles smooth = convolve(white, size, kernel, Boundary::Periodic);
  const double sd = std::sqrt(inner(smooth, smooth) / static_cast<double>(smooth.size()));
  Volume volume = noisyBall(size, 1e-6F);
  for (std::size_t i = 0; i < smooth.size(); ++i) {
    volume.values[i] += static_cast<float>(3 * smooth[i] / sd);
  }
  const NoiseSummary noise = estimate(volume);
  EXPECT_NEAR(noise.sd / 3, 1, tolerance);
  EXPECT_NEAR(noise.lag1[0], std::exp(-0.25), 0.04);
  EXPECT_LT(noise.lag1[1], 0.08);
}

TEST(Noise, MasksAndAirAreLeftOut) {
  const Volume ball = noisyBall(size);
  EXPECT_NEAR(estimate(withOutside(ball, [](float) { return 0.0F; })).sd / 3, 1, tolerance);
  EXPECT_NEAR(estimate(withOutside(ball, [](float) { return 97.0F; })).sd / 3, 1, tolerance);
  EXPECT_NEAR(estimate(withOutside(ball, [](float z) { return 0.1F * std::abs(z); })).sd / 3, 1, tolerance);
  EXPECT_NEAR(estimate(withOutside(ball, [](float z) { return -1000 + 0.5F * z; })).sd / 3, 1, tolerance);
}

TEST(Noise, AZeroBackgroundWithAddedNoiseIsNotAir) {
  Volume volume = noisyBall(size);
  for (float& value : volume.values) {
    value -= 100;
  }
  EXPECT_NEAR(estimate(volume).sd / 3, 1, tolerance);
}

TEST(Noise, TheImageDecidesWhetherTheVarianceFollowsTheIntensity) {
  const Volume ball = noisyBall(size, 1e-6F);
  const Field z = randomField(ball.values.size(), 4);
  for (const double power : {0, 1}) {
    Volume volume = ball;
    for (std::size_t i = 0; i < z.size(); ++i) {
      const double clean = 1 + (ball.values[i] - 100) / 10;
      volume.values[i] = static_cast<float>(clean + 0.15 * std::pow(clean, power / 2) * z[i]);
    }
    const NoiseSummary noise = estimate(volume);
    EXPECT_TRUE(noise.powerChosen);
    EXPECT_EQ(noise.power, power);
    EXPECT_NEAR(noise.sd / 0.15, 1, tolerance);
  }
}

TEST(Noise, ASmallImageSeldomGetsTheWrongPower) {
  // A flat ellipsoid at twice the background, so that few voxels have any one raised intensity.
  const Size small{32, 34, 12};
  Volume ball{{small}, Field(voxelCount(small))};
  for (std::size_t i = 0; i < ball.values.size(); ++i) {
    double squares = 0;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      squares += std::pow(4 * static_cast<double>(indexOf(i, small)[axis]) / static_cast<double>(small[axis]) - 2, 2);
    }
    ball.values[i] = squares < 1 ? 2 : 1;
  }
  Transform transform(small, Boundary::Mirror);
  transform.filter(ball.values, gaussianBlur({2.8, 2.8, 2.8})->gain(Grid{transform.size()}), ball.values);
  int wrong = 0;
  for (unsigned trial = 0; trial < 100; ++trial) {
    const double power = trial % 2;
    Volume volume{ball.grid, randomField(ball.values.size(), trial)};
    for (std::size_t i = 0; i < ball.values.size(); ++i) {
      const double clean = ball.values[i];
      volume.values[i] = static_cast<float>(clean + 0.05 * std::pow(clean, power / 2) * volume.values[i]);
    }
    wrong += estimate(volume).power == power ? 0 : 1;
  }
  // A rate of 3%, and three of its standard errors.
  EXPECT_LE(wrong, 8);
}

TEST(Noise, ThickSlicesThatDifferDoNotHideTheirCorrelation) {
  Volume volume{{size, {0.5, 0.5, 5}}, randomField(voxelCount(size), 5)};
  const std::size_t slice = strides(size)[2];
  for (std::size_t i = volume.values.size(); i-- > 0;) {
    // The mean of two slices has a correlation of a half.
    volume.values[i] += volume.values[i < slice ? i : i - slice] + static_cast<float>(100 + 40 * (i / slice % 3));
  }
  EXPECT_NEAR(estimate(volume).sd / std::sqrt(2), 1, tolerance);
  EXPECT_NEAR(estimate(volume).lag1[2], 0.5, 0.04);
}

TEST(Noise, AnImageWithoutAnyAsksForIt) {
  Volume step{{size}, Field(voxelCount(size), 1)};
  std::fill_n(step.values.begin(), step.values.size() / 2, 2);
  EXPECT_TRUE(mentions(refusalOf([&] { estimate(step); }), "noise-sd: the noise cannot be estimated"));
  EXPECT_TRUE(mentions(refusalOf([&] { estimate(noisyBall({3, 3, 1})); }), "noise-sd"));
}

} // namespace proxmc::internal::test
