#include <Eigen/Dense>
#include <numbers>

#include "Free/LinearModel.h"
#include "Free/Mixture.h"
#include "Free/Softness.h"
#include "Samples.h"
#include "proxmc/Distributions.h"

namespace proxmc::internal::test {

namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

VectorXd vectorOf(const Field& values) {
  return Eigen::Map<const Eigen::VectorXf>(values.data(), static_cast<Eigen::Index>(values.size())).cast<double>();
}

/// Two fields, one with a pattern, and two columns, with every matrix written out.
class DenseModel : public testing::Test {
protected:
  static constexpr int side = 8;
  static constexpr int n = side * side;

  DenseModel() {
    for (int k = 0; k < n; ++k) {
      for (int i = 0; i < n; ++i) {
        const auto cosine = [](int mode, int place) {
          return std::sqrt((mode == 0 ? 1.0 : 2.0) / side) * std::cos(std::numbers::pi * mode * (place + 0.5) / side);
        };
        transform(k, i) = cosine(k % side, i % side) * cosine(k / side, i / side);
      }
    }
    const MatrixXd noise =
        vectorOf(covariance.noise.correction).asDiagonal() * transform * vectorOf(covariance.noise.scale).asDiagonal();
    data = noise * noise.transpose();
    for (const RandomField& field : covariance.fields) {
      MatrixXd& own = fields.emplace_back(transform.transpose() * vectorOf(field.power).asDiagonal() * transform);
      for (const Field& pattern : field.patterns) {
        own += vectorOf(pattern) * vectorOf(pattern).transpose();
      }
      const MatrixXd& map = maps.emplace_back(vectorOf(covariance.blur->gain(grid)).asDiagonal() * transform *
                                              vectorOf(field.weight).asDiagonal());
      data += map * own * map.transpose();
    }
    system.topLeftCorner(n, n) = data;
    for (int c = 0; c < 2; ++c) {
      system.col(n + c).head(n) = system.row(n + c).head(n) = vectorOf(columns[static_cast<std::size_t>(c)]);
    }
  }

  static Field positive(unsigned seed, float size) {
    Field values = randomField(n, seed);
    std::transform(values.begin(), values.end(), values.begin(), [&](float z) { return size * std::exp(z / 2); });
    return values;
  }

  Grid grid{{side, side, 1}};
  Covariance covariance{grid,
                        {{positive(1, 1), positive(2, 0.3F), {randomField(n, 3)}}, {positive(4, 2), positive(5, 1)}},
                        gaussianBlur({2.5, 2, 0}),
                        {.scale = positive(6, 0.3F), .correction = positive(7, 1)}};
  std::vector<Field> columns{randomField(n, 8), randomField(n, 9)};
  LinearModel model{covariance, columns, Optics(grid, {covariance.blur})};

  MatrixXd transform{n, n};
  MatrixXd data;
  std::vector<MatrixXd> fields;
  std::vector<MatrixXd> maps;
  MatrixXd system = MatrixXd::Zero(n + 2, n + 2);
};

double meanSoftness(const std::vector<SoftnessCase>& cases) {
  double mean = 0;
  for (const SoftnessCase& own : cases) {
    mean += own.probability * own.softness;
  }
  return mean;
}

} // namespace

TEST_F(DenseModel, TheEstimatesAreThoseOfKriging) {
  const Field observed = randomField(n, 10, 0, 3);
  VectorXd target = VectorXd::Zero(n + 2);
  target.head(n) = vectorOf(observed);
  const VectorXd exact = system.fullPivLu().solve(target);
  LinearModel::Solution solution;
  model.solve(observed, solution, 200);
  EXPECT_NEAR(solution.coefficients[0], exact[n], 1e-3);
  EXPECT_NEAR(solution.coefficients[1], exact[n + 1], 1e-3);
  for (std::size_t field = 0; field < 2; ++field) {
    const VectorXd expected = fields[field] * maps[field].transpose() * exact.head(n);
    EXPECT_LT((vectorOf(model.estimate(field, solution.dual)) - expected).norm(), 1e-3 * expected.norm());
  }
}

TEST_F(DenseModel, AFunctionalHasKrigingsVarianceAndErrsByThatOnSimulatedData) {
  const LinearModel::Functional functional{{2, -1}, {randomField(n, 11), {}}};
  const VectorXd image = vectorOf(functional.images[0]);
  VectorXd target(n + 2);
  target << maps[0] * fields[0] * image, 2, -1;
  const double variance = image.dot(fields[0] * image) - target.dot(system.fullPivLu().solve(target));
  const Field weights = model.weightsFor(functional, 200);
  EXPECT_NEAR(model.errorCovariance(functional, weights, functional, weights) / variance, 1, 1e-3);

  constexpr std::uint64_t draws = 4000;
  double squares = 0;
  for (std::uint64_t i = 0; i < draws; ++i) {
    const LinearModel::Simulation truth = model.simulate({0, 0, i});
    squares += std::pow(vectorOf(weights).dot(vectorOf(truth.data)) - image.dot(vectorOf(truth.fields[0])), 2) / draws;
  }
  EXPECT_NEAR(squares / variance, 1, 4 * std::sqrt(2.0 / draws));
}

TEST(Softness, FollowsPreciseDataAndKeepsItsDoubtWithoutThem) {
  EXPECT_NEAR(meanSoftness(softnessPosterior(0.8, 0.01, 0)), 0.8, 0.002);
  EXPECT_NEAR(meanSoftness(softnessPosterior(-0.3, 0.01, 0)), -0.3, 0.002);
  const std::vector<SoftnessCase> unknown = softnessPosterior(0, 2, 0);
  EXPECT_LT(std::abs(softnessQuantile(unknown, 0.5)), 0.05);
  EXPECT_GT(softnessQuantile(unknown, 0.95), 0.5);
  // A blur that is known only roughly explains a wide edge, with no fading.
  const auto fading = [](double blurDoubt) {
    double sum = 0;
    for (const SoftnessCase& own : softnessPosterior(0.2, 0.02, blurDoubt)) {
      sum += own.fades ? own.probability : 0;
    }
    return sum;
  };
  EXPECT_GT(fading(0), 0.95);
  EXPECT_LT(fading(0.1), 0.5);
}

TEST(Mixture, HasTheQuantilesOfItsParts) {
  Mixture apart;
  apart.add(3, -100, 2);
  apart.add(1, 100, 5);
  EXPECT_NEAR(apart.quantile(0.375), -100, 1e-3);
  // From tables of Student's t.
  EXPECT_NEAR(apart.quantile(0.75 + 0.25 * 0.95), 100 + 5 * 2.1318, 2e-3);
  EXPECT_NEAR(apart.positiveQuantile(0.5), 100, 1e-3);
  Mixture half;
  half.add(1, 0, 2);
  EXPECT_NEAR(half.positiveQuantile(0.5), 2 * 0.7407, 1e-3);
}

} // namespace proxmc::internal::test
