#include "proxmc/Random.h"

#include <bit>
#include <numbers>

#include "EachTarget.h"
#include "Samples.h"
#include "proxmc/Parallel.h"

#if __has_include(<Random123/threefry.h>)
#include <Random123/threefry.h>
#define PROXMC_HAS_RANDOM123
#endif

namespace proxmc::internal::test {

namespace {

std::uint32_t nextWord(RandomWords& s) {
  const std::uint32_t result = std::rotl(s[0] + s[3], 7) + s[0];
  s = {s[0] ^ s[1] ^ s[3], s[0] ^ s[1] ^ s[2], s[0] ^ s[2] ^ s[1] << 9U, std::rotl(s[1] ^ s[3], 11)};
  return result;
}

/// The variates of one block, one at a time with the standard library's functions.
std::vector<double> plainBlock(std::uint32_t seed, std::uint32_t block, std::uint32_t step) {
  std::vector<double> values(blockSize);
  for (std::uint32_t stream = 0; stream < 16; ++stream) {
    RandomWords state = threefry({stream, block, step, 0}, {seed, 0, 0, 0});
    for (std::size_t i = stream; i < blockSize; i += 32) {
      const std::uint32_t first = nextWord(state);
      const float unit = static_cast<float>(first >> 1U) * 0x1p-31F + 0x1p-32F;
      const double radius = (first % 2 == 0 ? 1 : -1) * std::sqrt(-2 * std::log(double{unit}));
      const double angle = static_cast<std::int32_t>(nextWord(state)) * std::numbers::pi * 0x1p-32;
      values[i] = radius * std::cos(angle);
      values[i + 16] = radius * std::sin(angle);
    }
  }
  return values;
}

Field normals(const Draw& draw, std::size_t count) {
  Field values(count);
  fillNormal(draw, values);
  return values;
}

} // namespace

class RandomTest : public EachTarget {};
INSTANTIATE_TEST_SUITE_P(, RandomTest, EachTarget::targets(), EachTarget::name);

TEST_P(RandomTest, ThreefryMatchesItsAuthorsLibrary) {
#ifdef PROXMC_HAS_RANDOM123
  std::mt19937 engine(1);
  const auto word = [&] { return static_cast<std::uint32_t>(engine()); };
  for (int trial = 0; trial < 20; ++trial) {
    const RandomWords c{word(), word(), word(), word()};
    const RandomWords k{word(), word(), word(), word()};
    const threefry4x32_ctr_t theirs = threefry4x32_R(20, {{c[0], c[1], c[2], c[3]}}, {{k[0], k[1], k[2], k[3]}});
    EXPECT_EQ(threefry(c, k), (RandomWords{theirs[0], theirs[1], theirs[2], theirs[3]}));
  }
#else
  GTEST_SKIP() << "Random123 is not installed";
#endif
}

TEST_P(RandomTest, NormalVariatesMatchThePlainVersionWhateverTheirNumber) {
  for (const std::size_t count : {1, 5, 17, 33, 1000, 2048}) {
    const Field values = normals({11, 0, 4}, blockSize + count);
    EXPECT_LT(largestGap(std::span(values).first(blockSize), plainBlock(11, 0, 4)), 1e-5);
    const std::vector<double> second = plainBlock(11, 1, 4);
    EXPECT_LT(largestGap(std::span(values).last(count), std::span(second).first(count)), 1e-5);
  }
}

TEST(Random, NormalVariatesHaveTheNormalDistributionFarIntoTheTails) {
  const Field values = normals({1, 0, 0}, 4000000);
  const auto n = static_cast<double>(values.size());
  for (int halves = -8; halves <= 8; ++halves) {
    const double p = std::erfc(-halves / 2.0 / std::numbers::sqrt2) / 2;
    const auto below = std::count_if(values.begin(), values.end(), [&](float value) { return value < halves / 2.0; });
    EXPECT_NEAR(static_cast<double>(below), n * p, 4 * std::sqrt(n * p * (1 - p))) << halves;
  }
}

TEST(Random, VoxelsStepsChainsAndSeedsAreUncorrelated) {
  constexpr std::size_t count = 500000;
  const Field base = normals({1, 0, 0}, count + blockSize);
  const auto first = std::span(base).first(count);
  const double limit = 4 * std::sqrt(count);
  for (const Draw& other :
       {Draw{2, 0, 0}, Draw{1, 1, 0}, Draw{1, 0, 1}, Draw{1 + (1ULL << 32U), 0, 0}, Draw{1, 0, 1ULL << 32U}}) {
    EXPECT_LT(std::abs(inner(first, normals(other, count))), limit);
  }
  for (const std::size_t lag : {1, 16, 32, 2048}) {
    EXPECT_LT(std::abs(inner(first, std::span(base).subspan(lag))), limit) << lag;
  }
}

TEST(Random, UniformVariatesAreUniform) {
  constexpr int count = 40000;
  std::array<int, 10> deciles{};
  for (std::uint64_t step = 0; step < count; ++step) {
    ++deciles.at(static_cast<std::size_t>(10 * uniform({3, 0, step}, 0)));
  }
  for (const int found : deciles) {
    EXPECT_NEAR(found, count / 10.0, 4 * std::sqrt(count * 0.09));
  }
}

} // namespace proxmc::internal::test
