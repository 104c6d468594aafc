#include "PlainModel.h"
#include "Samples.h"
#include "TwoGaussians.h"
#include "proxmc/Optics.h"
#include "proxmc/Updates.h"

namespace proxmc::internal::test {

TEST(ObservationModel, ASimulatedScansWhitenedResidualIsWhite) {
  const Volume truth = noisyBall({40, 36, 30}, 1e-6F);
  const std::size_t n = truth.values.size();
  const SpectrumTable shape{{{{0, 3.2}, {0}, {0}}}, {-0.5, 0.5}};
  for (const Boundary boundary : {Boundary::Mirror, Boundary::Periodic}) {
    ObservationModel scanner{
        std::make_shared<TwoGaussians>(), boundary, {3, {0.7, 0.4, 0.1}, 0.02, {}, NoiseLaw{2, 105, 95}, shape}};
    scanner.noise.follow(truth.values);
    const Field scan = scanner.simulator(truth.grid)(truth.values, {1}, {});
    const Field white = scanner.whitenedResidual({truth.grid, scan}, truth.values);

    // Where the noise is least, and where it is eleven times that.
    for (const bool bright : {false, true}) {
      std::array<double, 5> sums{};
      for (std::size_t i = 0; i + strides(truth.grid.size)[2] < n; ++i) {
        if (bright ? truth.values[i] > 140 : truth.values[i] < 101) {
          for (std::size_t axis = 0; axis < 3; ++axis) {
            sums[axis] += white[i] * white[i + strides(truth.grid.size)[axis]];
          }
          sums[3] += (white[i] * white[i] - 1) / std::numbers::sqrt2;
          ++sums[4];
        }
      }
      ASSERT_GT(sums[4], 1000);
      // The largest of 16 normal errors exceeds four once in a thousand runs.
      EXPECT_LT(largestGap(std::span(sums).first(4), Doubles(4)), 4 * std::sqrt(sums[4]));
    }
  }
}

TEST(NoiseModel, DrawsAreWhiteUnderTheCovarianceThatTheManualStates) {
  const Grid grid{{5, 4, 2}};
  const PlainModel plain{{grid, {}}, {}, Boundary::Mirror, 2, 0, {0.6, 0.3, 0.2}, randomField(40, 1, 1, 0.25F)};
  const NoiseModel noise{plain.noiseSd, plain.lag1, NoiseModel::leastFloor, plain.scale};
  constexpr std::uint64_t draws = 4000;
  Eigen::MatrixXd covariance = Eigen::MatrixXd::Zero(40, 40);
  for (std::uint64_t i = 0; i < draws; ++i) {
    const Field drawn = noise.draw(grid, {0, 0, i});
    const Doubles white = plain.whitened({drawn.begin(), drawn.end()});
    const Eigen::Map<const Eigen::VectorXd> vector(white.data(), 40);
    covariance += vector * vector.transpose() / draws;
  }
  // An entry's SD is 1 / √draws, and √2 times that on the diagonal. Of 820, one exceeds 4.9 once in a thousand runs.
  covariance.diagonal() = (covariance.diagonal().array() - 1) / std::numbers::sqrt2;
  EXPECT_LT(covariance.cwiseAbs().maxCoeff() * std::sqrt(draws), 4.9);
}

TEST(Blur, AWiderOneIsThatOfALargerFwhmAndTheResponseIsItsDerivative) {
  const Volume image = noisyBall({20, 18, 12});
  const BlurPointer blur = gaussianBlur({3, 4, 2});
  EXPECT_LT(largestGap(adjusted(blur, 1.2)->on(image.grid)(image.values),
                       gaussianBlur({3.6, 4.8, 2.4})->on(image.grid)(image.values)),
            1e-3);
  for (const BlurPointer& own : {blur, BlurPointer(std::make_shared<TwoGaussians>())}) {
    const auto under = [&](double logWidth) { return adjusted(own, std::exp(logWidth))->on(image.grid)(image.values); };
    Field slope = under(0.02);
    addScaled(slope, -1, under(-0.02), slope);
    multiply(1 / 0.04F, slope);
    EXPECT_GT(largestGap(slope, Field(slope.size())), 5);
    EXPECT_LT(largestGap(filter(image.grid, own->widthResponse(image.grid))(under(0)), slope), 0.02);
  }
}

TEST(Blur, EachKindKnowsItsWidthAndItsReach) {
  const Grid grid{{60, 60, 60}, {2, 2, 0.5}};
  // Neither an adjusted blur nor a kernel is told its FWHM.
  EXPECT_LT(largestGap(adjusted(gaussianBlur({3, 4, 5}), 2)->fwhmMm(), Point{6, 8, 10}), 1e-9);
  Volume kernel{{{21, 1, 1}}, Field(21)};
  for (std::size_t i = 0; i < 21; ++i) {
    kernel.values[i] = static_cast<float>(std::exp(-std::pow((static_cast<double>(i) - 10) / 2, 2) / 2));
  }
  EXPECT_LT(largestGap(kernelBlur(kernel, grid.spacingMm)->sdVoxels(grid), Point{2, 0, 0}), 1e-3);
  // Its whole SD is 2.38 mm.
  EXPECT_EQ(TwoGaussians().reachVoxels(grid), (Size{4, 4, 15}));
  const std::vector<BlurChange> errors{{0.04, 0.04, 0.04}, {0, 0, 0.09}};
  EXPECT_NEAR(Optics(grid, {gaussianBlur({5, 5, 5}), {}, {}, errors}).statedWidthSd, 0.05, 1e-12);
}

TEST(ObservationModel, AStatedModalityOutranksTheNoisesLaw) {
  ObservationModel scanner;
  EXPECT_FALSE(scanner.isEmission());
  scanner.noise.law.emplace();
  EXPECT_TRUE(scanner.isEmission());
  scanner.modality = Modality::Mr;
  EXPECT_FALSE(scanner.isEmission());
  scanner.noise.law.reset();
  scanner.modality = Modality::Emission;
  EXPECT_TRUE(scanner.isEmission());
}

} // namespace proxmc::internal::test
