// Each vector kernel against its formula in double.
#include "EachTarget.h"
#include "PlainModel.h"
#include "Samples.h"
#include "proxmc/Binning.h"
#include "proxmc/DualUpdates.h"
#include "proxmc/Updates.h"

namespace proxmc::internal::test {

namespace {

constexpr double tolerance = 2e-5;
/// More than one block, and a tail that fills no vector.
constexpr std::size_t count = 2 * blockSize + 13;

std::vector<Stencil> stencils() {
  std::vector<Stencil> all;
  for (const Size& size :
       std::vector<Size>{{2, 1, 1}, {1, 1, 50}, {3, 4, 1}, {17, 1, 6}, {9, 7, 5}, {70, 33, 3}, {2500, 2, 1}}) {
    all.emplace_back(size, std::array{0.5, 1.0, 0.3});
  }
  return all;
}

Doubles plainDifferences(const Stencil& stencil, const Field& x) {
  Doubles field;
  for (std::size_t axis = 0; axis < stencil.axes; ++axis) {
    for (std::size_t i = 0; i < x.size(); ++i) {
      field.push_back(stencil.factors[axis] * forwardDifference(x, stencil.size, i, axis));
    }
  }
  return field;
}

/// The norm of the vector that an entry of a field belongs to.
double normAt(const Doubles& field, std::size_t entry, std::size_t voxels) {
  double squares = 0;
  for (std::size_t i = entry % voxels; i < field.size(); i += voxels) {
    squares += field[i] * field[i];
  }
  return std::sqrt(squares);
}

template <class Formula>
Doubles tabulate(std::size_t length, const Formula& formula) {
  Doubles values(length);
  for (std::size_t i = 0; i < length; ++i) {
    values[i] = formula(i);
  }
  return values;
}

template <class Formula>
double total(const Formula& formula) {
  return inner(tabulate(count, formula), Doubles(count, 1));
}

} // namespace

class KernelTest : public EachTarget {
protected:
  [[nodiscard]] Dynamics dynamics() const { return {{gain, data}, scale, position, gradient}; }
  [[nodiscard]] double residual(std::size_t i) const { return data[i] - double{gain[i]} * position[i]; }
  [[nodiscard]] double kicked(std::size_t i, double kick) const {
    return momentum[i] + kick * scale[i] * (gain[i] * residual(i) - gradient[i]);
  }

  const Field gain = randomField(count, 1, 0, 0.5);
  const Field data = randomField(count, 2);
  const Field scale = randomField(count, 3, 1, 0.1F);
  const Field position = randomField(count, 4);
  const Field gradient = randomField(count, 5);
  const Field momentum = randomField(count, 6);
  Field result = Field(count);
};
INSTANTIATE_TEST_SUITE_P(, KernelTest, EachTarget::targets(), EachTarget::name);

TEST_P(KernelTest, DifferencesAndTheirAdjoint) {
  for (const Stencil& stencil : stencils()) {
    const Field x = randomField(stencil.voxels(), 1);
    Field field(stencil.axes * x.size());
    differences(stencil, x, field);
    EXPECT_LT(largestGap(field, plainDifferences(stencil, x)), tolerance);

    Field other = randomField(field.size(), 2);
    for (std::size_t i = 0; i < field.size(); ++i) {
      other[i] = field[i] == 0 ? 0 : other[i];
    }
    Field back(x.size(), NAN);
    adjointDifferences(stencil, other, back);
    EXPECT_NEAR(inner(field, other), inner(x, back), tolerance * std::sqrt(inner(x, x)));
  }
}

TEST_P(KernelTest, NormsAndTheMoreauGradient) {
  constexpr float threshold = 0.7F;
  for (const Stencil& stencil : stencils()) {
    const std::size_t n = stencil.voxels();
    const Field x = randomField(n, 1);
    const Doubles g = plainDifferences(stencil, x);
    const Doubles norms = tabulate(n, [&](std::size_t i) { return normAt(g, i, n); });
    Field weights(n);
    const Field local = randomField(n, 2, 1, 0.1F);
    EXPECT_NEAR(inverseNorms(stencil, x, local, threshold, weights), inner(norms, local),
                1e-6 * static_cast<double>(n));
    EXPECT_NEAR(inverseNorms(stencil, x, {}, threshold, weights), inner(norms, Doubles(n, 1)),
                1e-6 * static_cast<double>(n));
    EXPECT_LT(
        largestGap(weights, tabulate(n, [&](std::size_t i) { return 1 / std::max<double>(norms[i], threshold); })),
        tolerance);

    Doubles expected(n);
    for (std::size_t entry = 0; entry < g.size(); ++entry) {
      const double flux = stencil.factors[entry / n] * weights[entry % n] * g[entry];
      if (flux != 0) {
        expected[entry % n] -= flux;
        expected[entry % n + strides(stencil.size)[entry / n]] += flux;
      }
    }
    Field laplacian(n);
    weightedLaplacian(stencil, weights, x, laplacian);
    EXPECT_LT(largestGap(laplacian, expected), tolerance);
  }
}

TEST_P(KernelTest, DualAscent) {
  for (const Stencil& stencil : stencils()) {
    const std::size_t n = stencil.voxels();
    const Field step = randomField(stencil.axes * n, 1);
    Field dual = randomField(step.size(), 2, 0, 0.5);
    const Doubles moved = tabulate(step.size(), [&](std::size_t i) { return dual[i] + 0.25 * step[i]; });
    ascendInUnitBalls(stencil, 0.25, step, dual);
    EXPECT_LT(largestGap(dual, tabulate(step.size(),
                                        [&](std::size_t i) { return moved[i] / std::max(normAt(moved, i, n), 1.0); })),
              tolerance);
  }
}

TEST_P(KernelTest, SplitUpdate) {
  for (const Stencil& stencil : stencils()) {
    const std::size_t n = stencil.voxels();
    Field state = randomField(stencil.axes * n, 1);
    Field field = randomField(state.size(), 2);
    const auto shrunk = [&](const Doubles& t) {
      return tabulate(t.size(), [&](std::size_t i) { return t[i] * std::max(1 - 0.75 / normAt(t, i, n), 0.0); });
    };
    const Doubles split = shrunk({state.begin(), state.end()});
    const Doubles gap = tabulate(state.size(), [&](std::size_t i) { return field[i] - split[i]; });
    const Doubles next = tabulate(state.size(), [&](std::size_t i) { return state[i] + 1.5 * gap[i]; });
    const Doubles nextSplit = shrunk(next);
    const Field gradients = field;
    EXPECT_NEAR(updateSplit(stencil.axes, 0.75, 1.5, state, field) / inner(gap, gap), 1, tolerance);
    EXPECT_LT(largestGap(state, next), tolerance);
    EXPECT_LT(largestGap(field, tabulate(state.size(),
                                         [&](std::size_t i) { return gradients[i] - 2 * nextSplit[i] + next[i]; })),
              tolerance);
  }
}

TEST_P(KernelTest, Sums) {
  const double slack = 1e-7 * count;
  EXPECT_NEAR(squaredNorm(data), inner(data, data), slack);
  EXPECT_NEAR(squaredDistance(data, gain), total([&](std::size_t i) { return std::pow(double{data[i]} - gain[i], 2); }),
              slack);
  EXPECT_NEAR(cappedSum(data, 0.5), total([&](std::size_t i) { return std::min(data[i], 0.5F); }), slack);
  EXPECT_NEAR(misfitEnergy({gain, data}, position), total([&](std::size_t i) { return residual(i) * residual(i) / 2; }),
              slack);
  const auto share = [&](std::size_t i) { return std::pow(double{gain[i]} * scale[i], 2); };
  const auto virial = [&](std::size_t i) {
    return position[i] * (1 - share(i)) * (gain[i] * residual(i) - gradient[i]);
  };
  EXPECT_NEAR(virialSums(dynamics(), gain)[0], total(virial), slack);
  EXPECT_NEAR(virialSums(dynamics(), gain)[1], total(share), slack);
}

TEST_P(KernelTest, LinearUpdates) {
  addScaled(data, 0.5, gain, result);
  EXPECT_LT(largestGap(result, tabulate(count, [&](std::size_t i) { return data[i] + 0.5 * gain[i]; })), tolerance);
  misfitGradient({gain, data}, position, result);
  EXPECT_LT(largestGap(result, tabulate(count, [&](std::size_t i) { return -gain[i] * residual(i); })), tolerance);
  multiply(data, gain, result);
  EXPECT_LT(largestGap(result, tabulate(count, [&](std::size_t i) { return double{data[i]} * gain[i]; })), tolerance);
  const Doubles pull = tabulate(count, [&](std::size_t i) { return kicked(i, 1) - momentum[i]; });
  EXPECT_NEAR(newtonStep(dynamics(), 0.5, result), inner(pull, pull), 1e-7 * count);
  EXPECT_LT(largestGap(result, tabulate(count, [&](std::size_t i) { return position[i] + 0.5 * scale[i] * pull[i]; })),
            tolerance);
}

TEST_P(KernelTest, InverseRootSpectrum) {
  const Size size{19, 5, 3};
  const std::array terms{randomField(size[0], 1, 2, 0.1F), randomField(size[1], 2, 1, 0.1F),
                         randomField(size[2], 3, 1, 0.1F)};
  result.resize(voxelCount(size));
  sumOfAxisTerms(terms, result);
  inverseRootSpectrum(gain, result, result);
  const auto formula = [&](std::size_t i) {
    const Size at = indexOf(i, size);
    return 1 / std::sqrt(double{gain[i]} * gain[i] + terms[0][at[0]] + terms[1][at[1]] + terms[2][at[2]]);
  };
  EXPECT_LT(largestGap(result, tabulate(result.size(), formula)), tolerance);
}

TEST_P(KernelTest, Leapfrog) {
  Field moved = momentum;
  const Doubles expected = tabulate(count, [&](std::size_t i) { return kicked(i, 0.25); });
  EXPECT_NEAR(kickAndDrift(dynamics(), 0.25, 0.5, moved, result), inner(expected, expected) / 2, 1e-7 * count);
  EXPECT_LT(largestGap(moved, expected), tolerance);
  EXPECT_LT(
      largestGap(result, tabulate(count, [&](std::size_t i) { return position[i] + 0.5 * scale[i] * expected[i]; })),
      tolerance);
}

TEST_P(KernelTest, Baoab) {
  const Draw draw{7, 1, 9};
  Field noise(count);
  fillNormal(draw, noise);
  Field moved = momentum;
  kickAndDiffuse(dynamics(), 0.5, 0.8F, draw, moved, result);
  const Doubles after = tabulate(count, [&](std::size_t i) { return 0.8 * kicked(i, 0.5) + 0.6 * noise[i]; });
  EXPECT_LT(largestGap(moved, after), tolerance);
  const auto drifted = [&](std::size_t i) { return position[i] + 0.25 * scale[i] * (kicked(i, 0.5) + after[i]); };
  EXPECT_LT(largestGap(result, tabulate(count, drifted)), tolerance);
}

TEST_P(KernelTest, Binning) {
  const Field sample = randomField(count, 7, 0, 6);
  Field sum = data;
  Field squares = momentum;
  std::vector<std::uint8_t> bins(count);
  accumulate({position, scale, sum, squares}, 0, sample, bins);
  for (std::size_t i = 0; i < count; ++i) {
    const double t = (double{sample[i]} - position[i]) * scale[i];
    ASSERT_NEAR(sum[i], data[i] + t, tolerance);
    ASSERT_NEAR(squares[i], momentum[i] + t * t, tolerance * (1 + t * t));
    ASSERT_NEAR(bins[i] + 0.5, 16 * (1 + t / std::sqrt(t * t + 16)), 0.5 + tolerance);
  }
  Field wild(count, 1e18F);
  wild[1] = wild[count - 1] = NAN;
  wild[2] = -1e18F;
  accumulate({position, scale, sum, squares}, 0, wild, bins);
  EXPECT_EQ(*std::max_element(bins.begin(), bins.end()), binCount - 1);
  EXPECT_EQ(bins[2], 0);
}

TEST_P(KernelTest, Counting) {
  constexpr std::size_t voxels = 37;
  constexpr std::size_t samples = 7;
  std::vector<std::uint8_t> bins(voxels * samples);
  std::vector<std::uint8_t> narrow(voxels * binCount, 200);
  std::vector<std::uint16_t> wide(narrow.size(), 300);
  Doubles added(narrow.size());
  for (std::size_t i = 0; i < bins.size(); ++i) {
    bins[i] = static_cast<std::uint8_t>(static_cast<std::size_t>(1000 * std::abs(data[i])) % binCount);
    ++added[i % voxels * binCount + bins[i]];
  }
  const double most = *std::max_element(added.begin(), added.end());
  EXPECT_EQ(countBins({bins.data(), samples, voxels}, narrow), 200 + most);
  EXPECT_EQ(countBins({bins.data(), samples, voxels}, wide), 300 + most);
  EXPECT_EQ(largestGap(narrow, tabulate(added.size(), [&](std::size_t i) { return 200 + added[i]; })), 0);
  EXPECT_EQ(largestGap(wide, tabulate(added.size(), [&](std::size_t i) { return 300 + added[i]; })), 0);
}

} // namespace proxmc::internal::test
