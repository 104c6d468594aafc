// The fused sweep against the same step taken one operator at a time.
#include "EachTarget.h"
#include "Samples.h"
#include "proxmc/KineticSweep.h"

namespace proxmc::internal::test {

namespace {

/// With and without padding, bands, spare lines, axes of length one, a gap after long rows, and prefetching.
const std::vector<Size> shapes{{12, 16, 1}, {33, 70, 1}, {1, 19, 47}, {50, 1, 17},  {512, 33, 1},
                               {16, 2, 9},  {21, 35, 3}, {70, 40, 5}, {37, 23, 34}, {47, 37, 61}};

struct Problem {
  explicit Problem(const Size& size, Boundary boundary = Boundary::Mirror)
      : transform(size, boundary), prior{Stencil(size, {0.5, 0.7, 0.3}), 0.4F, 2} {
    for (unsigned axis = 0; axis < 3; ++axis) {
      terms[axis] = size[axis] > 1 ? randomField(size[axis], 5 + axis, 1, 0.1F) : Field{0};
    }
    sumOfAxisTerms(terms, scale);
    inverseRootSpectrum(gain, scale, scale);
  }

  [[nodiscard]] KineticSweep sweep() const {
    KineticSweep made(transform, {gain, data}, position, momentum);
    made.setMass(terms);
    return made;
  }

  [[nodiscard]] Dynamics dynamics() const { return {{gain, data}, scale, position, gradient}; }

  SweepSums evaluate() {
    Field weights(n);
    transform.inverse(position, image);
    const double variation = inverseNorms(prior.stencil, image, {}, prior.threshold, weights);
    weightedLaplacian(prior.stencil, weights, image, gradient);
    transform.forward(gradient, gradient);
    return {misfitEnergy({gain, data}, position), variation, cappedSum(weights, prior.cap)};
  }

  Transform transform;
  SmoothedVariation prior;
  std::size_t n = voxelCount(transform.size());
  Field gain = randomField(n, 1, 0, 0.5);
  Field data = randomField(n, 2);
  Field position = randomField(n, 3);
  Field momentum = randomField(n, 4);
  std::array<Field, 3> terms;
  Field scale = Field(n);
  Field image = Field(n);
  Field gradient = Field(n);
};

void expectNear(const SweepSums& found, const SweepSums& expected) {
  EXPECT_NEAR(found.misfit / expected.misfit, 1, 1e-5);
  EXPECT_NEAR(found.variation / expected.variation, 1, 1e-5);
  EXPECT_NEAR(found.inverseNorms / expected.inverseNorms, 1, 1e-5);
}

/// Adds what it is shown, so that a part shown twice is noticed.
SweepSums stepAndWatch(KineticSweep& sweep, const Problem& problem, float persistence, Field& image) {
  image.assign(problem.n, 0);
  const auto add = [&](std::size_t first, ConstValues part) {
    std::transform(part.begin(), part.end(), &image[first], &image[first], std::plus());
  };
  const ImageWatcher watcher = add;
  return sweep.step(problem.prior, 0.5, persistence, {3, 1, 7}, &watcher);
}

} // namespace

class SweepTest : public EachTarget {};
INSTANTIATE_TEST_SUITE_P(, SweepTest, EachTarget::targets(), EachTarget::name);

TEST_P(SweepTest, MatchesTheOperatorsOneAfterAnother) {
  for (const Size& size : shapes) {
    SCOPED_TRACE(testing::PrintToString(size));
    Problem plain(size, size[1] % 2 == 0 ? Boundary::Periodic : Boundary::Mirror);
    ASSERT_TRUE(KineticSweep::suits(plain.transform));
    KineticSweep sweep = plain.sweep();
    expectNear(sweep.evaluate(plain.prior), plain.evaluate());
    Field found;
    for (int step = 0; step < 2; ++step) {
      const SumPair virial = sweep.virialSums();
      EXPECT_NEAR(virial[0] / virialSums(plain.dynamics(), plain.gain)[0], 1, 1e-4);
      EXPECT_NEAR(virial[1] / virialSums(plain.dynamics(), plain.gain)[1], 1, 1e-5);
      // With all of the momentum kept there is no noise, whose order differs between the two.
      kickAndDiffuse(plain.dynamics(), 0.5, 1, {}, plain.momentum, plain.position);
      expectNear(stepAndWatch(sweep, plain, 1, found), plain.evaluate());
      EXPECT_LT(largestGap(found, plain.image), 2e-5);
      sweep.copyPosition(found);
      EXPECT_LT(largestGap(found, plain.position), 2e-5);
    }
  }
}

TEST_P(SweepTest, GivesEveryModeItsOwnNormalNoise) {
  Problem plain({150, 19, 13});
  KineticSweep sweep = plain.sweep();
  sweep.evaluate(plain.prior);
  plain.evaluate();
  Field noise;
  stepAndWatch(sweep, plain, 0.6F, noise);
  sweep.copyPosition(noise);
  // Half a drift by the kicked momentum, and half by 0.6 of it plus 0.8 of the noise.
  kickAndDrift(plain.dynamics(), 0.5, 0.25F * 1.6F, plain.momentum, plain.position);
  for (std::size_t i = 0; i < plain.n; ++i) {
    noise[i] = (noise[i] - plain.position[i]) / (0.25F * 0.8F * plain.scale[i]);
  }
  const auto n = static_cast<double>(plain.n);
  EXPECT_NEAR(inner(noise, Field(plain.n, 1)), 0, 4 * std::sqrt(n));
  EXPECT_NEAR(inner(noise, noise), n, 4 * std::sqrt(2 * n));
  // Noise that came twice, at whatever distance, would spread the power spectrum. White noise has a kurtosis of 3.
  Transform line({plain.n, 1, 1}, Boundary::Periodic);
  line.forward(noise, noise);
  multiply(noise, noise, noise);
  EXPECT_NEAR(inner(noise, noise), 3 * n, 4 * std::sqrt(96 * n));
}

TEST(Sweep, GivesTheSameBitsOnOneThreadAndOnTwo) {
  for (const Size& size : shapes) {
    const auto runOn = [&](unsigned threads) {
      std::pair<Field, std::array<double, 4>> result;
      withThreads(threads, [&] {
        const Problem problem(size);
        KineticSweep sweep = problem.sweep();
        sweep.evaluate(problem.prior);
        stepAndWatch(sweep, problem, 0.8F, result.first);
        const SweepSums sums = stepAndWatch(sweep, problem, 0.8F, result.first);
        result.second = {sums.misfit, sums.variation, sums.inverseNorms, sweep.virialSums()[0]};
      });
      return result;
    };
    EXPECT_TRUE(runOn(1) == runOn(2)) << testing::PrintToString(size);
  }
}

} // namespace proxmc::internal::test
