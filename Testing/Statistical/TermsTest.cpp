// Posteriors made of the newer terms, on an image of three voxels, against integration on a grid.
#include "PlainAnatomy.h"
#include "Samples.h"
#include "proxmc/Hamiltonian.h"
#include "proxmc/KineticLangevin.h"
#include "proxmc/MapSolver.h"
#include "proxmc/Prox.h"
#include "proxmc/Traces.h"

namespace proxmc::internal::test {

namespace {

using Three = std::array<double, 3>;

const Volume observed{{{3, 1, 1}, {1.5, 1, 1}}, {9, 14, 22}};
const Volume kernel{{{3, 1, 1}}, {1, 8, 2}};
const Field noiseScale{0.8F, 1, 1.3F};
const Field weights{2, 1, 0.1F};
constexpr double noiseSd = 2;
constexpr double lag1 = 0.4;

/// Total variation, and the public library's ℓ1 norm beside it.
void addTwoPenalties(const PenaltyDomain& domain, Penalties& penalties) {
  priorNamed("tv").addPenalties(domain, penalties);
  penalties.push_back(std::make_unique<Penalty>(domain, l1Norm(0.5)));
}
const Prior twoPenalties{"two", addTwoPenalties};

struct Case {
  const Prior* prior;
  Link link;
  double weight;
  /// The range of the latent image, in its own unit.
  double low;
  double high;

  [[nodiscard]] double imageOf(double latent) const { return link == Link::Square ? latent * latent : latent; }
};

/// The weights vary enough for two rough layers.
Posterior posteriorOf(const Case& given) {
  const NoiseModel noise{noiseSd, {lag1, 0, 0}, NoiseModel::leastFloor, noiseScale};
  const float scale = given.link == Link::Square ? 0.25F : 1;
  return {observed,
          {kernelBlur(kernel, observed.grid.spacingMm), Boundary::Mirror, noise},
          {given.prior, given.weight, given.link, weights, Field(3, scale), 2.0 * scale, 0.1 * scale, observed.values}};
}

double plainEnergy(const Case& given, const Three& latent) {
  static const Doubles correlation = axisCorrelation(3, lag1 / 0.98, Boundary::Mirror);
  const Three x{given.imageOf(latent[0]), given.imageOf(latent[1]), given.imageOf(latent[2])};
  const Doubles blurred = convolve(x, observed.grid.size, kernel, Boundary::Mirror);
  // The correlation's eigenvectors are these cosines, which gives its symmetric root.
  static const std::array<Three, 3> modes{{{1 / std::sqrt(3), 1 / std::sqrt(3), 1 / std::sqrt(3)},
                                           {1 / std::sqrt(2), 0, -1 / std::sqrt(2)},
                                           {1 / std::sqrt(6), -2 / std::sqrt(6), 1 / std::sqrt(6)}}};
  Three white{};
  for (const Three& mode : modes) {
    const double variance = 0.98 * inner(mode, correlation) / mode[0] + 0.02;
    const double coefficient = (inner(mode, blurred) - inner(mode, observed.values)) / std::sqrt(variance);
    for (std::size_t i = 0; i < 3; ++i) {
      white[i] += coefficient * mode[i] / (noiseSd * noiseScale[i]);
    }
  }
  double prior = anatomyPrior(latent, observed.grid, given.prior == &twoPenalties ? 0 : 0.7 * 1.5, weights);
  for (std::size_t i = 0; i < 3 && given.prior == &twoPenalties; ++i) {
    // Working images count from the data's mean.
    prior += 0.5 * weights[i] * std::abs(latent[i] - 15);
  }
  return inner(white, white) / 2 + given.weight * prior;
}

struct Truth {
  Three mean{};
  Three sd{};
  double leastEnergy = HUGE_VAL;
};

Truth integrate(const Case& given) {
  constexpr int points = 90;
  Truth truth;
  double mass = 0;
  for (int cell = 0; cell < points * points * points; ++cell) {
    Three latent{};
    for (int j = 0, rest = cell; j < 3; ++j, rest /= points) {
      latent[j] = std::lerp(given.low, given.high, (rest % points + 0.5) / points);
    }
    const double energy = plainEnergy(given, latent);
    truth.leastEnergy = std::min(truth.leastEnergy, energy);
    mass += std::exp(-energy);
    for (std::size_t i = 0; i < 3; ++i) {
      truth.mean[i] += std::exp(-energy) * given.imageOf(latent[i]);
      truth.sd[i] += std::exp(-energy) * std::pow(given.imageOf(latent[i]), 2);
    }
  }
  for (std::size_t i = 0; i < 3; ++i) {
    truth.mean[i] /= mass;
    truth.sd[i] = std::sqrt(truth.sd[i] / mass - truth.mean[i] * truth.mean[i]);
  }
  return truth;
}

/// The largest error of the means and of the mean squared deviations, in standard errors.
double worstError(const Posterior& posterior, Transition& chain, const Truth& truth, int moves) {
  Traces traces(6);
  while (moves > 0) {
    if (chain.step()) {
      std::array<double, 6> values{};
      for (std::size_t i = 0; i < 3; ++i) {
        values[i] = (posterior.offset() + posterior.unit() * chain.image()[i] - truth.mean[i]) / truth.sd[i];
        values[i + 3] = values[i] * values[i] - 1;
      }
      traces.add(values);
      --moves;
    }
  }
  double worst = 0;
  for (std::size_t series = 0; series < 6; ++series) {
    const TraceSummary trace = traces.summarise(series);
    EXPECT_GT(trace.ess, 1000);
    worst = std::max(worst, std::abs(trace.mean) / trace.sd * std::sqrt(trace.ess));
  }
  return worst;
}

void expectAgreement(const Case& given) {
  // The largest of 12 normal errors exceeds this once in a thousand runs.
  constexpr double limit = 4;
  const Truth truth = integrate(given);
  Posterior posterior = posteriorOf(given);
  const auto fast = KineticLangevin::make(posterior, 0.1, {});
  for (int step = 0; step < 500; ++step) {
    fast->step();
  }
  EXPECT_LT(worstError(posterior, *fast, truth, 400000), limit);
  Hamiltonian exact(posterior, fast->position(), fast->scale(), 0.3, {0, 1, 0});
  EXPECT_LT(worstError(posterior, exact, truth, 40000), limit);

  MapSolver solver(posterior, fast->position());
  for (int iteration = 0; iteration < 5000 && !solver.converged(); ++iteration) {
    solver.iterate();
  }
  Three latent{};
  for (std::size_t i = 0; i < 3; ++i) {
    const double x = posterior.offset() + posterior.unit() * solver.image()[i];
    latent[i] = given.link == Link::Square ? std::sqrt(x) : x;
  }
  EXPECT_NEAR(solver.energy(), plainEnergy(given, latent), 1e-3);
  EXPECT_LT(solver.energy(), truth.leastEnergy + 1e-3);
}

} // namespace

TEST(Terms, TheAnatomyPriorWithLocalWeights) {
  expectAgreement({&priorNamed("anatomy"), Link::Identity, 0.3, -3, 37});
}

TEST(Terms, PositivityByTheSquareLink) {
  expectAgreement({&priorNamed("anatomy"), Link::Square, 2, 0.5, 6.5});
}

TEST(Terms, APublicProxTermBesideTotalVariation) {
  expectAgreement({&twoPenalties, Link::Identity, 0.3, -3, 37});
}

} // namespace proxmc::internal::test
