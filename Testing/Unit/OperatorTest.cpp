#include <map>

#include "Samples.h"
#include "TwoGaussians.h"
#include "proxmc/ConjugateGradients.h"
#include "proxmc/ObservationModel.h"
#include "proxmc/Updates.h"

namespace proxmc::internal::test {

namespace {

const Grid grid{{9, 8, 5}, {2, 1.5, 3}};
const std::size_t n = grid.voxels();

Field positive(unsigned seed) {
  Field values = randomField(n, seed);
  std::transform(values.begin(), values.end(), values.begin(), [](float z) { return std::exp(z / 2); });
  return values;
}

/// Moves each value on by one place.
LinearOperator rotation() {
  return {[](Values x) { std::rotate(x.begin(), x.begin() + 1, x.end()); },
          [](Values x) { std::rotate(x.begin(), x.end() - 1, x.end()); }};
}

std::map<std::string, LinearOperator> operatorsOn(const Domain& domain) {
  const BlurPointer gaussian = gaussianBlur({4, 5, 6});
  const BlurPointer lopsided = kernelBlur({{{4, 3, 2}}, randomField(24, 5, 1, 0.7F)}, grid.spacingMm);
  const NoiseModel noise{2, {0.5, 0.3, 0.1}, 0.05, positive(1)};
  return {{"identity", {}},
          {"diagonal", diagonal(positive(2))},
          {"transform", transformOf(domain)},
          {"inverse transform", transformOf(domain).adjoint()},
          {"rotation", rotation()},
          {"Gaussian", gaussian->on(domain)},
          {"two Gaussians", TwoGaussians().on(domain)},
          {"even kernel", kernelBlur({{{3, 1, 1}}, {1, 4, 1}}, grid.spacingMm)->on(domain)},
          {"lopsided kernel", lopsided->on(domain)},
          {"wider kernel", adjusted(lopsided, 1.2)->on(domain)},
          {"remainder", remainderOf(lopsided, grid, {0.1, 0.1, 0.1})->on(domain)},
          {"noise", noise.root(domain)},
          {"whitening", noise.whitening(domain)},
          {"without floor", noise.withoutFloor(domain)},
          {"outer products", withOuterProducts(gaussian->on(domain), -0.01F, {positive(3), randomField(n, 4)})}};
}

double relativeGap(const Field& a, const Field& b) {
  return largestGap(a, b) / largestGap(b, Field(b.size()));
}

void expectAdjoint(const LinearOperator& matrix) {
  const Field x = randomField(n, 10);
  const Field y = randomField(n, 11);
  EXPECT_NEAR(inner(matrix(x), y), inner(x, matrix.adjoint()(y)),
              1e-5 * std::sqrt(inner(matrix(x), matrix(x)) * inner(y, y)));
}

} // namespace

TEST(LinearOperator, EachHasItsAdjointAndFinishesEachPartOnce) {
  for (const Boundary boundary : {Boundary::Mirror, Boundary::Periodic}) {
    for (const auto& [name, matrix] : operatorsOn({grid, boundary})) {
      SCOPED_TRACE(name);
      expectAdjoint(matrix);
      const Field x = randomField(n, 1);
      Field doubled(n);
      matrix.apply(x, doubled, [](std::size_t /*first*/, Values part) { multiply(2, part); });
      multiply(0.5F, doubled);
      EXPECT_EQ(doubled, matrix(x));
    }
  }
}

TEST(LinearOperator, ProductsAndSumsAreThoseOfTheirParts) {
  const Field x = randomField(n, 1);
  const auto mirrored = operatorsOn(grid);
  // Transforms under different boundaries must not cancel.
  for (const auto& others : {mirrored, operatorsOn({grid, Boundary::Periodic})}) {
    for (const auto& [first, a] : mirrored) {
      for (const auto& [second, b] : others) {
        SCOPED_TRACE(testing::Message() << first << " and " << second);
        EXPECT_LT(relativeGap((a * b)(x), a(b(x))), 1e-5);
        Field sum = a(x);
        addScaled(sum, 1, b(x), sum);
        EXPECT_LT(relativeGap((a + b)(x), sum), 1e-5);
        expectAdjoint(a * b + b.adjoint());
      }
    }
  }
}

TEST(LinearOperator, FiltersInARowAreOne) {
  Field product = positive(1);
  scaleBy(positive(2), product);
  EXPECT_EQ(largestGap((filter(grid, positive(1)) * filter(grid, positive(2))).spectrum(), product), 0);
  EXPECT_TRUE((filter(grid, positive(1)) * diagonal(positive(2))).spectrum().empty());
}

TEST(Spectra, TheFrequenciesAreThoseOfTheTransform) {
  for (const Boundary boundary : {Boundary::Mirror, Boundary::Periodic}) {
    for (std::size_t axis = 0; axis < 3; ++axis) {
      for (std::size_t k = 0; k < grid.size[axis]; ++k) {
        EXPECT_DOUBLE_EQ(frequenciesOf({grid, boundary}, axis)[k] * grid.spacingMm[axis],
                         Transform(grid.size, boundary).frequency(axis, k));
      }
    }
  }
}

TEST(ConjugateGradients, SolvesAndSaysWhyItStopped) {
  const LinearOperator root = rotation() * diagonal(positive(1));
  const LinearOperator matrix = root * root.adjoint() + gaussianFilter(grid, {2, 2, 2});
  const Field truth = randomField(n, 2);
  Field solution;
  const auto solve = [&](const LinearOperator& own, const SolverOptions& options) {
    solution.assign(n, 0);
    Field residual = matrix(truth);
    return conjugateGradients(own, solution, residual, options);
  };
  const SolverReport plain = solve(matrix, {500, 1e-6});
  EXPECT_EQ(plain.termination, Termination::Converged);
  EXPECT_LT(largestGap(solution, truth), 1e-3);
  const SolverReport preconditioned =
      solve(matrix, {500, 1e-6, diagonal(reciprocals(rotation()(diagonal(positive(1))(positive(1)))))});
  EXPECT_LT(largestGap(solution, truth), 1e-3);
  EXPECT_LT(2 * preconditioned.iterations, plain.iterations);

  const SolverReport cut = solve(matrix, {3, 1e-6});
  EXPECT_TRUE(cut.termination == Termination::IterationLimit && cut.iterations == 3 && !cut.brokeDown());
  const SolverReport negative = solve(diagonal(Field(n, -1)), {3});
  EXPECT_EQ(negative.termination, Termination::NotPositive);
  EXPECT_THROW(negative.require("x"), RunError);
  EXPECT_EQ(solve(diagonal(Field(n, NAN)), {3}).termination, Termination::NotFinite);
  EXPECT_EQ(solution, Field(n));
}

} // namespace proxmc::internal::test
