// Every sampler against the posterior of a 2×2 image, integrated on a grid.
#include "PlainModel.h"
#include "Samples.h"
#include "proxmc/Deconvolve.h"

namespace proxmc::internal::test {

namespace {

constexpr std::size_t voxels = 4;
using Four = std::array<double, voxels>;

PlainModel tinyModel() {
  return {{{{2, 2, 1}, {1, 1.5, 1}}, {10, 13, 11, 16}},
          {{{3, 3, 1}}, {0.5, 1, 0.5, 1.5, 9, 1.5, 0.5, 1, 0.5}},
          Boundary::Mirror,
          2,
          0.4};
}

/// With a lopsided kernel, correlated noise and a map of its SD.
PlainModel realisticModel() {
  PlainModel model = tinyModel();
  model.kernel.values[5] = 4;
  model.kernel.values[8] = 2;
  model.lag1 = {0.5, 0.3, 0};
  model.scale = {0.6F, 1, 1, 0.8F};
  return model;
}

struct Truth {
  PlainModel model;
  Four mean{};
  Four sd{};
  /// The probability of exceeding `threshold`.
  Four above{};
  double energy = 0;
  static constexpr double threshold = 14;
};

/// The midpoint rule, with four or five points to an SD and six SDs each way.
Truth integrate(const PlainModel& model) {
  constexpr int points = 60;
  constexpr double spacing = 0.4;
  std::array<Doubles, voxels> columns;
  for (std::size_t j = 0; j < voxels; ++j) {
    Four unit{};
    unit[j] = 1;
    columns[j] = model.whitened(convolve(unit, model.observed.grid.size, model.kernel, model.boundary));
  }
  const auto& h = model.observed.grid.spacingMm;
  const Doubles data = model.whitened({model.observed.values.begin(), model.observed.values.end()});
  Truth truth{model};
  double mass = 0;
  for (int cell = 0; cell < points * points * points * points; ++cell) {
    Four x{};
    for (int j = 0, rest = cell; j < 4; ++j, rest /= points) {
      x[j] = Truth::threshold + spacing * (rest % points - 33.5);
    }
    double energy = model.weight * (std::hypot((x[1] - x[0]) / h[0], (x[2] - x[0]) / h[1]) +
                                    std::abs(x[3] - x[1]) / h[1] + std::abs(x[3] - x[2]) / h[0]);
    for (std::size_t i = 0; i < voxels; ++i) {
      const double blurred = columns[0][i] * x[0] + columns[1][i] * x[1] + columns[2][i] * x[2] + columns[3][i] * x[3];
      energy += std::pow(data[i] - blurred, 2) / 2;
    }
    const double density = std::exp(-energy);
    mass += density;
    truth.energy += density * energy;
    for (std::size_t i = 0; i < voxels; ++i) {
      truth.mean[i] += density * x[i];
      truth.sd[i] += density * x[i] * x[i];
      truth.above[i] += x[i] > Truth::threshold ? density : 0;
    }
  }
  truth.energy /= mass;
  for (std::size_t i = 0; i < voxels; ++i) {
    truth.mean[i] /= mass;
    truth.sd[i] = std::sqrt(truth.sd[i] / mass - truth.mean[i] * truth.mean[i]);
    truth.above[i] /= mass;
  }
  return truth;
}

/// The largest error of a run's means, SDs, probabilities and mean energy, in standard errors.
double worstError(const Truth& truth, Sampler sampler, std::optional<double> stepSize) {
  const PlainModel& model = truth.model;
  Options options;
  options.model = {std::nullopt, model.kernel, model.boundary, {model.noiseSd, model.lag1}, model.weight};
  if (!model.scale.empty()) {
    options.model.noise.sd.reset();
    options.model.noise.map = {model.observed.grid, model.scale};
    for (float& sd : options.model.noise.map->values) {
      sd *= static_cast<float>(model.noiseSd);
    }
  }
  options.chain.sampler = sampler;
  options.chain.stepSize = stepSize;
  options.chain.targetEss = 10000;
  const Result result = deconvolve(model.observed, options);
  EXPECT_TRUE(result.summary.converged);

  const EssSummary& ess = result.summary.ess;
  const double root = std::sqrt(std::min(ess.p05, ess.energy));
  const Field above = result.sketch->exceedance(Truth::threshold);
  double worst = std::abs(result.summary.energy.mean - truth.energy) / result.summary.energy.sd * std::sqrt(ess.energy);
  for (std::size_t i = 0; i < voxels; ++i) {
    worst = std::max({worst, std::abs(result.mean[i] - truth.mean[i]) / truth.sd[i] * root,
                      std::abs(result.sd[i] / truth.sd[i] - 1) * std::sqrt(2) * root,
                      std::abs(above[i] - truth.above[i]) / std::sqrt(truth.above[i] * (1 - truth.above[i])) * root});
  }
  return worst;
}

/// The largest of 13 normal errors exceeds this once in a thousand runs.
constexpr double limit = 4;

} // namespace

TEST(Quadrature, AdjustedSamplersAgreeAtTheirTunedSteps) {
  const Truth truth = integrate(tinyModel());
  EXPECT_LT(worstError(truth, Sampler::Exact, std::nullopt), limit);
  EXPECT_LT(worstError(truth, Sampler::PMala, std::nullopt), limit);
  EXPECT_LT(worstError(truth, Sampler::Mala, std::nullopt), limit);
  EXPECT_LT(worstError(truth, Sampler::RandomWalk, std::nullopt), limit);
}

TEST(Quadrature, AllSamplersAgreeUnderALopsidedKernelAndRealisticNoise) {
  const Truth truth = integrate(realisticModel());
  EXPECT_LT(worstError(truth, Sampler::Exact, std::nullopt), limit);
  EXPECT_LT(worstError(truth, Sampler::PMala, std::nullopt), limit);
  EXPECT_LT(worstError(truth, Sampler::Fast, 0.1), limit);
  EXPECT_LT(worstError(truth, Sampler::PUla, 0.005), limit);
}

TEST(Quadrature, UnadjustedSamplersAgreeOnceTheirStepShrinks) {
  const Truth truth = integrate(tinyModel());
  EXPECT_GT(worstError(truth, Sampler::Fast, 1.7), 2 * limit);
  EXPECT_LT(worstError(truth, Sampler::Fast, 0.1), limit);
  EXPECT_GT(worstError(truth, Sampler::PUla, 0.5), 2 * limit);
  EXPECT_LT(worstError(truth, Sampler::PUla, 0.01), limit);
  EXPECT_LT(worstError(truth, Sampler::MyUla, 0.01), limit);
  EXPECT_LT(worstError(truth, Sampler::SkRock, 0.1), limit);
}

} // namespace proxmc::internal::test
