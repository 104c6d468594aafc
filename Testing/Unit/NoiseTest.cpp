#include "PlainModel.h"
#include "Samples.h"
#include "proxmc/NoiseEstimate.h"

namespace proxmc::internal::test {

namespace {

constexpr Size size{48, 44, 30};
/// Some 20,000 differences give the SD to 0.5%. Fitting the correlation as well about triples that.
constexpr double tolerance = 4 * 0.015;

NoiseSummary estimate(const Volume& volume) {
  return estimateNoise(volume, findQuietTissue(volume));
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

TEST(Noise, AnImageWithoutAnyAsksForIt) {
  Volume step{{size}, Field(voxelCount(size), 1)};
  std::fill_n(step.values.begin(), step.values.size() / 2, 2);
  EXPECT_TRUE(mentions(refusalOf([&] { estimate(step); }), "noise-sd: the noise cannot be estimated"));
  EXPECT_TRUE(mentions(refusalOf([&] { estimate(noisyBall({3, 3, 1})); }), "noise-sd"));
}

} // namespace proxmc::internal::test
