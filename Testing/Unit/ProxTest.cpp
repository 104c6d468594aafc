// Properties that every prox must have, at seeded random points.
#include <numbers>

#include "Samples.h"
#include "proxmc/Prox.h"
#include "proxmc/Updates.h"

namespace proxmc::internal::test {

namespace {

struct Case {
  std::string name;
  ProxTerm term;
  /// The prox of the conjugate g*, worked out apart, where it has a closed form.
  std::function<Field(const Field&, double)> conjugate{};
  std::size_t elements = 24;
};

Field proxOf(const ProxTerm& term, const Field& x, double lambda) {
  Field result(x.size());
  term.prox(x, lambda, result);
  return result;
}

Field scaled(const Field& x, double factor) {
  Field result(x.size());
  addScaled(result, static_cast<float>(factor), x, result);
  return result;
}

auto by(const ProxTerm& term) {
  return [term](const Field& x, double lambda) { return proxOf(term, x, lambda); };
}

Field projectGroups(const Field& x, double /*lambda*/) {
  Field result(x.size());
  for (std::size_t start = 0; start < x.size(); start += 3) {
    ballConstraint(Norm::L2, 0.7).prox(std::span(x).subspan(start, 3), 1, std::span(result).subspan(start, 3));
  }
  return result;
}

std::vector<Case> cases() {
  constexpr int converged = 4000;
  // The conjugate of |x|ᵖ/p is |x|ᵠ/q with 1/p + 1/q = 1, of a norm its dual's ball, and of a cone its polar.
  return {{"l1", l1Norm(0.7), by(ballConstraint(Norm::Maximum, 0.7))},
          {"group", groupNorm(0.7, 3), projectGroups},
          {"elasticNet", elasticNet(0.4, 1.5)},
          {"power1p5", powerPenalty(1 / 1.5, 1.5), by(powerPenalty(1 / 3.0, 3))},
          {"power2", powerPenalty(2, 2), by(powerPenalty(0.125, 2))},
          {"power4", powerPenalty(0.25, 4), by(powerPenalty(0.75, 4 / 3.0))},
          {"isotropic", totalVariation(0.4, {4, 3, 2}, {true, converged, {1, 2, 0.8}})},
          {"anisotropic", totalVariation(0.4, {6, 4, 1}, {false, converged})},
          {"haar", waveletNorm(0.7, {4, 2, 2}, Wavelet::Haar, 1), {}, 16},
          {"daubechies4", waveletNorm(0.7, {24, 1, 1}, Wavelet::Daubechies4, 3)},
          {"daubechies8", waveletNorm(0.7, {16, 4, 1}, Wavelet::Daubechies8, 2), {}, 64},
          {"nuclearWide", nuclearNorm(1.5, 6, 4)},
          {"nuclearTall", nuclearNorm(1.5, 3, 8)},
          {"box", boxConstraint(-0.3, HUGE_VAL)},
          {"ball1", ballConstraint(Norm::L1, 3)},
          {"ball2", ballConstraint(Norm::L2, 2), by(groupNorm(2, 24))},
          {"ballMaximum", ballConstraint(Norm::Maximum, 0.6), by(l1Norm(0.6))},
          {"cone", semidefiniteCone(4),
           [](const Field& x, double) { return scaled(proxOf(semidefiniteCone(4), scaled(x, -1), 1), -1); }, 10},
          {"withLikelihood", withGaussianLikelihood(nuclearNorm(1.5, 6, 4), randomField(24, 99), 0.8)}};
}

} // namespace

class EachProx : public testing::TestWithParam<std::size_t> {
protected:
  template <class Check>
  void forEachTrial(const Check& check) const {
    for (unsigned seed = 0; seed < 12; ++seed) {
      const float size = seed % 2 == 0 ? 0.5F : 2;
      check(randomField(own.elements, seed, 0, size), randomField(own.elements, 100 + seed, 0, size),
            0.1 * std::pow(4, seed % 3));
    }
  }

  Case own = cases().at(GetParam());
  const ProxTerm& term = own.term;
};
INSTANTIATE_TEST_SUITE_P(, EachProx, testing::Range<std::size_t>(0, cases().size()),
                         [](const auto& given) { return cases().at(given.param).name; });

// p = prox(x) exactly if (x − p) / λ is a subgradient at p. That is tried at points near and far.
TEST_P(EachProx, IsOptimal) {
  forEachTrial([&](const Field& x, const Field& direction, double lambda) {
    const Field p = proxOf(term, x, lambda);
    ASSERT_TRUE(std::isfinite(term.value(p)));
    for (const float distance : {-1.0F, -0.03F, 0.03F, 1.0F}) {
      for (const Field& way : {direction, x, p}) {
        Field other(x.size());
        addScaled(p, distance, way, other);
        other = std::isfinite(term.value(other)) ? other : proxOf(term, other, 1);
        const double gain = (inner(x, other) - inner(x, p) - inner(p, other) + inner(p, p)) / lambda;
        EXPECT_GE(term.value(other), term.value(p) + gain - 1e-3);
      }
    }
  });
}

TEST_P(EachProx, IsFirmlyNonExpansive) {
  forEachTrial([&](const Field& x, const Field& y, double lambda) {
    Field gap = proxOf(term, x, lambda);
    addScaled(gap, -1, proxOf(term, y, lambda), gap);
    EXPECT_LE(inner(gap, gap), inner(gap, x) - inner(gap, y) + 1e-4);
  });
}

// x = prox_{λg}(x) + λ prox_{g*/λ}(x/λ). For a norm with no second prox at hand, the remainder must attain it.
TEST_P(EachProx, MeetsMoreausDecomposition) {
  forEachTrial([&](const Field& x, const Field& /*y*/, double lambda) {
    const Field p = proxOf(term, x, lambda);
    Field rest(x.size());
    addScaled(x, -1, p, rest);
    if (own.conjugate) {
      EXPECT_LT(largestGap(rest, scaled(own.conjugate(scaled(x, 1 / lambda), 1 / lambda), lambda)), 1e-5);
    } else if (std::abs(term.value(scaled(x, 2)) / term.value(x) - 2) < 1e-4) {
      EXPECT_NEAR(inner(rest, p) / lambda, term.value(p), 1e-3);
    }
  });
}

TEST_P(EachProx, HasGradientsThatAreSlopesOfItAndOfItsEnvelope) {
  forEachTrial([&](const Field& x, const Field& direction, double lambda) {
    const auto slopeOf = [&](const Target& target) {
      constexpr float step = 1e-3F;
      std::array ends{x, x};
      addScaled(x, -step, direction, ends[0]);
      addScaled(x, step, direction, ends[1]);
      return (target.energy(ends[1]) - target.energy(ends[0])) / (2 * step);
    };
    Field gradient(x.size());
    const SmoothTerm envelope = moreauEnvelope(term, lambda);
    EXPECT_LE(envelope.evaluate(x, gradient), term.value(x) + 1e-4);
    EXPECT_NEAR(inner(gradient, direction), slopeOf({envelope}), 0.01 * (1 + std::sqrt(inner(gradient, gradient))));
    if (term.gradient) {
      // A subgradient's tangent lies below.
      term.gradient(x, gradient);
      for (const float step : {-0.05F, 0.05F}) {
        Field moved(x.size());
        addScaled(x, step, direction, moved);
        EXPECT_GE(term.value(moved), term.value(x) + step * inner(gradient, direction) - 1e-3);
      }
    }
  });
}

TEST(Prox, ValuesAreThoseOfTheirDefinitions) {
  const Field x{1, 4, -3, 8};
  EXPECT_NEAR(totalVariation(2, {2, 2, 1}).value(x), 2 * (5 + 4 + 11), 1e-5);
  EXPECT_NEAR(totalVariation(2, {2, 2, 1}, {false}).value(x), 2 * (7 + 4 + 11), 1e-5);
  // For a 2×2 matrix, (s₁ + s₂)² is the sum of squares plus twice the determinant.
  EXPECT_NEAR(nuclearNorm(1, 2, 2).value(x), std::sqrt(90 + 2 * 20), 1e-6);
  EXPECT_NEAR(waveletNorm(1, {4, 1, 1}, Wavelet::Haar, 2).value(x), 14 / std::numbers::sqrt2 + 5, 1e-5);
  // A constant has only its coarsest coefficient.
  EXPECT_NEAR(waveletNorm(1, {16, 16, 1}, Wavelet::Daubechies8, 4).value(Field(256, 1)), 16, 1e-3);
  EXPECT_EQ(semidefiniteCone(2).value(Field{1, 1.41F, 1}), 0);
  EXPECT_EQ(semidefiniteCone(2).value(Field{1, 1.42F, 1}), HUGE_VAL);
}

TEST(Prox, BadArgumentsAreNamed) {
  EXPECT_TRUE(mentions(refusalOf([] { powerPenalty(1, 0.5); }), "convex"));
  EXPECT_TRUE(mentions(refusalOf([] { l1Norm(NAN); }), "weight"));
  EXPECT_TRUE(mentions(refusalOf([] { waveletNorm(1, {12, 8, 1}, Wavelet::Haar, 3); }), "does not halve"));
  EXPECT_TRUE(mentions(refusalOf([] { nuclearNorm(1, 3, 3).value(Field(8)); }), "made for 9 elements"));
}

} // namespace proxmc::internal::test
