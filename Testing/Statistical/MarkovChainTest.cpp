// The classic samplers on densities whose answers are known.
#include "Samples.h"
#include "proxmc/Credibility.h"
#include "proxmc/MarkovChain.h"

namespace proxmc::internal::test {

namespace {

/// Standard errors. Some two hundred comparisons all pass it in 999 runs of 1,000.
constexpr double limit = 4.6;

/// weight · Σ xᵖ for an even power, as a smooth term.
SmoothTerm smoothPower(double weight, int power) {
  const ProxTerm term = powerPenalty(weight, power);
  return {[=](ConstValues x, Values gradient) {
            term.gradient(x, gradient);
            return term.value(x);
          },
          0,
          [=](ConstValues x, Values diagonal) {
            std::transform(x.begin(), x.end(), diagonal.begin(),
                           [&](double v) { return weight * power * (power - 1) * std::pow(v, power - 2); });
          }};
}

using Statistic = std::function<double(double)>;

/// The worst error in the means of some statistics of the first element, in standard errors.
double worstError(MarkovChain chain, const std::vector<std::pair<Statistic, double>>& expected, int moves = 60000) {
  chain.tune(1000);
  std::vector<double> draws;
  for (int move = 0; move < moves; ++move) {
    chain.step();
    draws.push_back(chain.state()[0]);
  }
  double worst = 0;
  for (const auto& [statistic, mean] : expected) {
    std::vector<double> errors(draws.size());
    std::transform(draws.begin(), draws.end(), errors.begin(),
                   [&, &of = statistic, truth = mean](double x) { return of(x) - truth; });
    const double ess = effectiveSampleSize(errors);
    EXPECT_GT(ess, 300);
    const double bias = inner(errors, std::vector(errors.size(), 1.0)) / moves;
    worst = std::max(worst, std::abs(bias) / std::sqrt((inner(errors, errors) / moves - bias * bias) / ess));
  }
  return worst;
}

/// Two moments, and the probabilities below two points, by the midpoint rule in one dimension.
std::vector<std::pair<Statistic, double>> integrated(const Statistic& energy) {
  std::vector<std::pair<Statistic, double>> expected{{[](double x) { return x; }, 0},
                                                     {[](double x) { return x * x; }, 0},
                                                     {[](double x) { return x < -0.9 ? 1 : 0; }, 0},
                                                     {[](double x) { return x < 0.3 ? 1 : 0; }, 0}};
  double mass = 0;
  for (int i = -30000; i < 30000; ++i) {
    const double x = (i + 0.5) / 1000;
    mass += std::exp(-energy(x));
    for (auto& [statistic, mean] : expected) {
      mean += std::exp(-energy(x)) * statistic(x);
    }
  }
  for (auto& entry : expected) {
    entry.second /= mass;
  }
  return expected;
}

const Field start{0.1F, -0.2F};

double varianceError(const Target& target, const SamplerOptions& options, double variance) {
  return worstError({target, start, options}, {{[](double x) { return x * x; }, variance}}, 200000);
}

} // namespace

class EachAdjusted : public testing::TestWithParam<Method> {};
INSTANTIATE_TEST_SUITE_P(, EachAdjusted,
                         testing::Values(Method::PMala, Method::Mala, Method::Malta, Method::SmMala, Method::Hmc,
                                         Method::RandomWalk),
                         [](const auto& given) { return std::string(nameOf(given.param)); });

TEST_P(EachAdjusted, MatchesTheLaplaceGaussianQuarticAndUniformDensities) {
  // The truncation is low enough to act. SMMALA gets a smooth term, if only a flat one.
  const SamplerOptions options{.method = GetParam(), .truncation = 0.8, .metricFloor = 1};
  const auto errorOn = [&](const ProxTerm& term, const SmoothTerm& smooth, const Statistic& energy) {
    const bool flat = !smooth.evaluate;
    const Target target = GetParam() != Method::SmMala ? Target{{}, term}
                          : flat                       ? Target{smoothPower(0, 2), term}
                                                       : Target{smooth};
    return worstError({target, start, options}, integrated(energy));
  };
  EXPECT_LT(errorOn(l1Norm(1), {}, [](double x) { return std::abs(x); }), limit);
  EXPECT_LT(errorOn(powerPenalty(1, 2), smoothPower(1, 2), [](double x) { return x * x; }), limit);
  EXPECT_LT(errorOn(powerPenalty(1, 4), smoothPower(1, 4), [](double x) { return std::pow(x, 4); }), limit);
  EXPECT_LT(errorOn(boxConstraint(-1, 1), {}, [](double x) { return std::abs(x) < 1 ? 0 : HUGE_VAL; }), limit);
}

TEST(MarkovChain, PMalaIsExactUnderEachApproximationOfTheProx) {
  const auto expected = integrated([](double x) { return std::pow(x, 4) + std::abs(x); });
  Target target{smoothPower(1, 4), l1Norm(1)};
  EXPECT_LT(worstError({target, start, {.driftBound = 0.2}}, expected), limit);
  EXPECT_LT(worstError({target, start, {.approximation = ProxApproximation::SecondOrder}}, expected), limit);
  target.nonsmooth.scalarProx = nullptr;
  EXPECT_LT(
      worstError({target, start, {.approximation = ProxApproximation::SecondOrder, .proxIterations = 2}}, expected),
      limit);
  EXPECT_GT(worstError({target, start, {Method::PUla, 0.2, 0, ProxApproximation::SecondOrder}}, expected), 2 * limit);
}

// On U = x²/2, each is x ← a x + b Z, whose variance is b² / (1 − a²).
TEST(MarkovChain, UnadjustedSamplersHaveTheirOwnVariancesOnAGaussian) {
  constexpr double step = 0.8;
  const auto varianceFor = [](double a) { return step / (1 - a * a); };
  const Target byProx{{}, powerPenalty(0.5, 2)};
  const Target byGradient{smoothPower(0.5, 2)};
  const Target halves{smoothPower(0.25, 2), powerPenalty(0.25, 2)};
  EXPECT_LT(varianceError(byGradient, {Method::Ula, step}, varianceFor(1 - step / 2)), limit);
  EXPECT_GT(varianceError(byGradient, {Method::Ula, step}, 1), 2 * limit);
  EXPECT_LT(varianceError(byProx, {Method::PUla, step}, varianceFor(1 / (1 + step / 2))), limit);
  EXPECT_LT(
      varianceError(byProx, {.method = Method::PUla, .stepSize = step, .smoothing = 2}, varianceFor(1 - step / 2 / 3)),
      limit);
  EXPECT_LT(varianceError(halves, {Method::PUla, step}, varianceFor((1 - step / 4) / (1 + step / 4))), limit);
  EXPECT_LT(varianceError(halves, {.method = Method::MyUla, .stepSize = step, .smoothing = 2},
                          varianceFor(1 - step / 2 * 0.75)),
            limit);

  // With z = w₀ − w₁h: a = T_s(z) / T_s(w₀), and b = √(2h) (1 − w₁h/2) U_{s−1}(z) / U_{s−1}(w₀).
  constexpr double s = 5;
  constexpr double h = 6;
  const double angle = std::acosh(1 + 0.05 / (s * s));
  const double w1 = std::cosh(s * angle) * std::sinh(angle) / (s * std::sinh(s * angle));
  const double turn = std::acos(std::cosh(angle) - w1 * h);
  const double a = std::cos(s * turn) / std::cosh(s * angle);
  const double b = std::sqrt(2 * h) * (1 - w1 * h / 2) * std::sin(s * turn) / std::sin(turn) * std::sinh(angle) /
                   std::sinh(s * angle);
  EXPECT_LT(varianceError(byGradient, {.method = Method::SkRock, .stepSize = 2 * h, .stages = 5}, b * b / (1 - a * a)),
            limit);
}

TEST(MarkovChain, TheSecondOrderProxOfAQuadraticIsExactByEitherRoute) {
  Target target{smoothPower(1.5, 2), l1Norm(0.5)};
  const auto firstMove = [](const Target& own) {
    MarkovChain chain(
        own, Field{2, -0.1F},
        {.method = Method::PUla, .stepSize = 1, .approximation = ProxApproximation::SecondOrder, .proxIterations = 60});
    chain.step();
    return Field(chain.state().begin(), chain.state().end());
  };
  const Field exact = firstMove({{}, elasticNet(0.5, 3)});
  EXPECT_LT(largestGap(firstMove(target), exact), 1e-6);
  target.smooth.hessianDiagonal = nullptr;
  target.smooth.hessianProduct = [](ConstValues, ConstValues v, Values result) {
    std::transform(v.begin(), v.end(), result.begin(), [](float own) { return 3 * own; });
  };
  EXPECT_LT(largestGap(firstMove(target), exact), 1e-5);
}

TEST(MarkovChain, FromFarOutOnTheQuarticPMalaMixesAndMalaDoesNotMove) {
  const Target target{{}, powerPenalty(1, 4)};
  MarkovChain proximal(target, Field{10}, {Method::PMala, 1});
  MarkovChain plain(target, Field{10}, {Method::Mala, 1});
  MarkovChain hamiltonian(target, Field{10}, {Method::Hmc, 1});
  std::vector<double> draws;
  for (int move = 0; move < 250; ++move) {
    for (MarkovChain* chain : {&proximal, &plain, &hamiltonian}) {
      chain->step();
    }
    draws.push_back(proximal.state()[0]);
  }
  EXPECT_LT(largestGap(std::span(draws).last(240), Field(240)), 2);
  EXPECT_GT(effectiveSampleSize(std::span(draws).last(240)), 30);
  EXPECT_EQ(plain.state()[0], 10);
  EXPECT_EQ(hamiltonian.acceptance(), 0);
}

// The energy of n Laplace variables is a gamma variable of shape n, whose 90% quantile for n = 20 is 25.90.
TEST(MarkovChain, GivesTheThresholdOfTheHighestDensityRegion) {
  MarkovChain chain({{}, l1Norm(1)}, Field(20, 1));
  chain.tune(1000);
  std::vector<double> energies;
  for (int move = 0; move < 200000; ++move) {
    chain.step();
    energies.push_back(chain.energy());
  }
  const double density = 0.0332;
  EXPECT_NEAR(credibleThreshold(energies, 0.9), 25.90,
              limit * 0.3 / density / std::sqrt(effectiveSampleSize(energies)));
  EXPECT_NEAR(credibleBound(0, 20, 0.9).value_or(0), 20 + std::sqrt(320 * std::log(30)), 1e-9);
}

TEST(MarkovChain, AModelThatReturnsNaNIsBlamed) {
  const auto failureOf = [](const Target& target, const SamplerOptions& options = {}) -> std::string {
    try {
      MarkovChain(target, start, options).tune(2000);
    } catch (const std::runtime_error& error) {
      return error.what();
    }
    return "ran";
  };
  const auto logarithm = [](ConstValues x, Values gradient) {
    std::fill(gradient.begin(), gradient.end(), 1.0F);
    return x[0] - std::log(x[0]);
  };
  EXPECT_TRUE(mentions(failureOf({{logarithm}}), "smooth term is NaN"));
  Target target{{}, l1Norm(1)};
  target.nonsmooth.prox = [](ConstValues, double, Values result) { result[1] = NAN; };
  EXPECT_TRUE(mentions(failureOf(target), "prox is NaN in element 1"));
  EXPECT_TRUE(mentions(failureOf({smoothPower(1, 4)}, {Method::Ula, 2}), "diverged"));
  EXPECT_TRUE(mentions(failureOf({{}, boxConstraint(1, 2)}), "infinite at the start"));
  EXPECT_TRUE(mentions(failureOf({{}, l1Norm(1)}, {Method::PUla}), "needs a step size"));
  EXPECT_TRUE(mentions(failureOf({}), "a target needs"));
}

} // namespace proxmc::internal::test
