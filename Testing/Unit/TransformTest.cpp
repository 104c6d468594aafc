#include "proxmc/Transform.h"

#include <numbers>

#include "EachTarget.h"
#include "Samples.h"
#include "proxmc/Box.h"

namespace proxmc::internal::test {

namespace {

constexpr double pi = std::numbers::pi;
/// Values are of unit size, and a float transform loses a few roundings for each pass.
constexpr double tolerance = 1e-5;

double basis(std::size_t k, std::size_t i, std::size_t length, Boundary boundary) {
  const auto n = static_cast<double>(length);
  if (boundary == Boundary::Mirror) {
    return std::sqrt((k == 0 ? 1 : 2) / n) * std::cos(pi * static_cast<double>(k * (2 * i + 1)) / (2 * n));
  }
  const double angle = 2 * pi * static_cast<double>(k * i) / n;
  return (std::cos(angle) + std::sin(angle)) / std::sqrt(n);
}

std::vector<double> byDefinition(const Field& image, const Size& size, Boundary boundary) {
  std::vector<double> values(image.begin(), image.end());
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const std::size_t n = size[axis];
    const std::size_t stride = strides(size)[axis];
    std::vector<double> matrix(n * n);
    for (std::size_t entry = 0; entry < matrix.size(); ++entry) {
      matrix[entry] = basis(entry / n, entry % n, n, boundary);
    }
    std::vector<double> next(values.size());
    for (std::size_t voxel = 0; voxel < values.size(); ++voxel) {
      const std::size_t k = indexOf(voxel, size)[axis];
      for (std::size_t i = 0; i < n; ++i) {
        next[voxel] += matrix[k * n + i] * values[voxel - k * stride + i * stride];
      }
    }
    values = next;
  }
  return values;
}

void check(const Size& size) {
  for (const Boundary boundary : {Boundary::Mirror, Boundary::Periodic}) {
    SCOPED_TRACE(testing::PrintToString(size) + (boundary == Boundary::Mirror ? " mirror" : " periodic"));
    const Field image = randomField(voxelCount(size), 1);
    Transform transform(size, boundary);
    Field spectrum(image.size());
    transform.forward(image, spectrum);
    EXPECT_LT(largestGap(spectrum, byDefinition(image, size, boundary)), tolerance);
    transform.inverse(spectrum, spectrum);
    EXPECT_LT(largestGap(spectrum, image), tolerance);
  }
}

} // namespace

class TransformTest : public EachTarget {};
INSTANTIATE_TEST_SUITE_P(, TransformTest, EachTarget::targets(), EachTarget::name);

TEST_P(TransformTest, MatchesItsDefinitionForEveryShortLength) {
  for (std::size_t n = 1; n <= 70; ++n) {
    check({n, 19, 1});
    check({19, n, 1});
  }
}

TEST_P(TransformTest, MatchesItsDefinitionForLargePrimesAndTheirMultiples) {
  // 107 − 1 and 283 − 1 have large factors themselves, so their convolutions are padded.
  for (const std::size_t n : {94, 107, 128, 181, 217, 283, 512}) {
    check({n, 17, 1});
  }
  check({1031, 1, 1});
  check({1, 1, std::size_t{47} * 47});
}

TEST_P(TransformTest, MatchesItsDefinitionForAwkwardShapes) {
  for (const Size& size : std::vector<Size>{{1, 1, 1},
                                            {2, 3, 5},
                                            {1, 20, 7},
                                            {9, 1, 33},
                                            {65, 5, 3},
                                            {3, 67, 2},
                                            {31, 26, 18},
                                            {130, 70, 1},
                                            {49, 50, 8}}) {
    check(size);
  }
}

TEST_P(TransformTest, AFilterIsItsThreeSteps) {
  for (const Size& size : std::vector<Size>{{1, 1, 1}, {1, 37, 1}, {3, 9, 1}, {70, 1, 9}, {21, 16, 11}, {49, 50, 43}}) {
    const Field image = randomField(voxelCount(size), 2);
    const Field gain = randomField(image.size(), 3, 1, 0.2F);
    for (Transform transform :
         {Transform(size, Boundary::Mirror), Transform(size, Boundary::Periodic, Symmetry::Origin)}) {
      Field expected(image.size());
      transform.forward(image, expected);
      std::transform(expected.begin(), expected.end(), gain.begin(), expected.begin(), std::multiplies());
      transform.inverse(expected, expected);
      Field found(image.size());
      const double product = transform.filter(image, gain, found, [&](std::size_t first, Values part) {
        std::transform(part.begin(), part.end(), &expected[first], part.begin(), std::minus());
      });
      EXPECT_LT(largestGap(found, Field(image.size())), tolerance);
      EXPECT_NEAR(product / inner(image, expected), 1, tolerance);
    }
  }
}

TEST_P(TransformTest, TheInverseOfACornerIsTheWholeInverse) {
  for (const auto& [size, corner] : std::vector<std::array<Size, 2>>{{{{1, 20, 7}, {1, 5, 7}}},
                                                                     {{{9, 1, 33}, {3, 1, 11}}},
                                                                     {{{130, 70, 1}, {65, 35, 1}}},
                                                                     {{{4, 6, 4}, {2, 1, 1}}},
                                                                     {{{21, 16, 11}, {21, 16, 11}}},
                                                                     {{{51, 50, 44}, {17, 25, 11}}}}) {
    Field found = randomField(voxelCount(size), 2);
    forEachVoxel(
        size, [&, box = Box{{}, corner}](std::size_t k, const Size& at) { found[k] *= box.holds(at) ? 1.0F : 0.0F; });
    Transform transform(size, Boundary::Mirror);
    Field expected(found.size());
    transform.inverse(found, expected);
    transform.inverseOfCorner(found, corner);
    EXPECT_LT(largestGap(found, expected), tolerance) << testing::PrintToString(size);
  }
}

TEST_P(TransformTest, TheInverseIsTheAdjoint) {
  const Size size{21, 16, 11};
  const Field x = randomField(voxelCount(size), 2);
  const Field y = randomField(voxelCount(size), 3);
  for (Transform transform : {Transform(size, Boundary::Mirror), Transform(size, Boundary::Periodic),
                              Transform(size, Boundary::Periodic, Symmetry::Origin)}) {
    Field forward(x.size());
    Field backward(x.size());
    transform.forward(x, forward);
    transform.inverse(y, backward);
    EXPECT_NEAR(inner(forward, y), inner(x, backward), tolerance * std::sqrt(inner(x, x)));
  }
}

} // namespace proxmc::internal::test
