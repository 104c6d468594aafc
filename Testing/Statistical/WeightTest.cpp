#include "PlainModel.h"
#include "Samples.h"
#include "proxmc/Deconvolve.h"
#include "proxmc/Hamiltonian.h"
#include "proxmc/KineticLangevin.h"
#include "proxmc/Traces.h"

namespace proxmc::internal::test {

namespace {

/// α E[TV] − (n − 1) in standard errors, by the exact sampler and the plain total variation.
/// It is minus the slope of the log marginal likelihood in log α.
double excessVariation(const Volume& observed, double weight) {
  Posterior posterior(observed, {gaussianBlur({2, 2, 2}), Boundary::Mirror, {3}}, totalVariationPrior({}, weight));
  const auto pilot = KineticLangevin::make(posterior, 0.3, {});
  for (int step = 0; step < 300; ++step) {
    pilot->step();
  }
  Hamiltonian chain(posterior, pilot->position(), pilot->scale(), 0.12, {0, 1, 0});
  Traces trace(1);
  for (int moves = 0; moves < 12000;) {
    if (chain.step()) {
      trace.add(std::array{weight * posterior.unit() * totalVariation(chain.image(), observed.grid)});
      ++moves;
    }
  }
  const TraceSummary summary = trace.summarise(0);
  return (summary.mean - static_cast<double>(observed.values.size() - 1)) / summary.sd * std::sqrt(summary.ess);
}

} // namespace

TEST(Weight, TheMarginalLikelihoodPeaksWithinThreePercentOfIt) {
  for (const Size& size : std::vector<Size>{{40, 36, 1}, {13, 12, 10}}) {
    const Volume observed = noisyBall(size);
    Options options;
    options.model.fwhmMm = {{2, 2, 2}};
    options.model.noise.sd = 3;
    options.model.prior = "tv";
    options.chain.steps = 1;
    const double weight = deconvolve(observed, options).summary.weight;
    EXPECT_LT(excessVariation(observed, weight / 1.03), -2);
    EXPECT_GT(excessVariation(observed, weight * 1.03), 2);
  }
}

} // namespace proxmc::internal::test
