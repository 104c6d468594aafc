#include "Forecast.h"

#include <chrono>
#include <cmath>

#include "Assumptions.h"
#include "Chain.h"
#include "proxmc/Deconvolve.h"
#include "proxmc/Implied.h"
#include "proxmc/Memory.h"

namespace proxmc::internal {

namespace {

/// For each voxel, when the noise's size may vary over the image.
constexpr double varyingNoiseBytes = 48;
/// When the prior's weight may vary, and when samples are smoothed.
constexpr double localWeightBytes = 120;
constexpr double resolutionBytes = 24;
/// With a guide: two directions and the derivatives, of nine floats each, and its copies.
constexpr double guideBytes = 124;
/// And when the chain is long enough for the statistics to need their wider counts and sums.
constexpr double longChainBytes = 40;
constexpr double longChainEss = 400;

/// A typical step with its statistics, over the quickest without.
constexpr double withStatistics = 1.4;

/// Typical figures from the benchmarks. They only steer the progress bar and the forecast.
struct Typical {
  double tuningSteps;
  double stepsPerSample;
  double stepCost;
  double bytesPerVoxel;
};

/// See makeChain.
double usualPace(const Options& options) {
  return priorNamed(priorChoiceOf(options).name).adaptsLocally ? 2 : 1;
}

Typical typicalOf(const Options& options, std::size_t voxels) {
  const auto n = static_cast<double>(voxels);
  const double trajectory = 2.25 / firstLeapfrogStep(voxels);
  switch (options.chain.sampler) {
    case Sampler::Fast:
      return {0, 4.7 / usualPace(options), 1, 116};
    case Sampler::Exact:
      return {60 * trajectory, 1.5 * trajectory, 2, 126};
    case Sampler::PMala:
      return {2000, 800 * std::cbrt(n), 6, 142};
    case Sampler::Mala:
      return {2000, 4000 * std::cbrt(n), 2, 142};
    case Sampler::RandomWalk:
      return {2000, 1000 * n, 2, 142};
    case Sampler::SkRock:
      return {2000, 200, 12, 146};
    case Sampler::MyUla:
      return {2000, 1000, 14, 134};
    case Sampler::PUla:
      break;
  }
  return {2000, 2000, 6, 134};
}

bool isShort(const Options& options, std::size_t voxels) {
  const ChainOptions& chain = options.chain;
  const double ess =
      chain.steps ? static_cast<double>(*chain.steps) / typicalOf(options, voxels).stepsPerSample : chain.targetEss;
  return (chain.sampler == Sampler::Fast || chain.sampler == Sampler::Exact) && ess < longChainEss;
}

} // namespace

Workload expectedWorkload(const Options& options, std::size_t voxels) {
  const Typical typical = typicalOf(options, voxels);
  const double warmUp = (options.model.weight ? 120 : 200) / usualPace(options) + typical.tuningSteps;
  const double sampling = options.chain.steps ? static_cast<double>(*options.chain.steps)
                                              : options.chain.targetEss * typical.stepsPerSample;
  return {{warmUp, 90, sampling}, {typical.stepCost, 2, typical.stepCost}};
}

double bytesPerVoxel(const Options& options) {
  const ModelOptions& model = options.model;
  const bool constantNoise = model.noise.sd.has_value();
  // Up to ten quantile images fit in what the chain leaves.
  const double quantiles = std::max(static_cast<double>(options.output.quantiles.size()) - 10, 0.0);
  return typicalOf(options, 1).bytesPerVoxel + longChainBytes +
         sizeof(float) * (quantiles + 2 * static_cast<double>(options.output.replicas)) +
         (constantNoise ? 0 : varyingNoiseBytes) + (options.model.guide ? guideBytes : 0) +
         (priorChoiceOf(options) == PriorChoice{"tv", false} ? 0 : localWeightBytes) +
         (options.output.resolutionMm > 0 ? resolutionBytes : 0);
}

Forecast forecastOf(FunctionRef<Scene()> makeScene, const Options& options) {
  Forecast result;
  using Clock = std::chrono::steady_clock;
  const auto since = [](Clock::time_point start) {
    return std::chrono::duration<double>(Clock::now() - start).count();
  };
  const auto start = Clock::now();
  Assumptions assumptions(fitModel(makeScene(), options), options);
  const auto chain = KineticLangevin::make(assumptions.posterior, kineticStep, {});
  result.seconds = since(start);

  const auto quickestOf = [&](const auto& step) {
    double seconds = INFINITY;
    for (int trial = 0; trial < 5; ++trial) {
      const auto before = Clock::now();
      step();
      seconds = std::min(seconds, since(before));
    }
    return seconds;
  };
  const std::size_t voxels = assumptions.posterior.voxels();
  ChainState state = assumptions.posterior.makeState();
  // Only `fast` can take a fused sweep, so all else is timed by an evaluation, which has a cost of about 1.5.
  const double fastUnit = withStatistics * quickestOf([&] { chain->step(); });
  const double unit = quickestOf([&] { assumptions.posterior.evaluate(state); }) / 1.5;
  const Workload workload = expectedWorkload(options, voxels);
  for (const Phase phase : {Phase::WarmUp, Phase::Map, Phase::Sampling}) {
    const auto i = static_cast<std::size_t>(phase);
    result.seconds += workload.steps[i] * workload.cost[i] *
                      (options.chain.sampler == Sampler::Fast && phase != Phase::Map ? fastUnit : unit);
  }
  result.seconds = std::min(result.seconds, options.chain.maxSeconds.value_or(INFINITY));
  result.bytes =
      (bytesPerVoxel(options) - (isShort(options, voxels) ? longChainBytes : 0)) * static_cast<double>(voxels);
  result.noise = assumptions.scene.noise;
  result.blur = assumptions.scene.usedBlur();
  result.prior = assumptions.prior.name;
  result.positive = assumptions.posterior.link() == Link::Square;
  result.warnings = std::move(assumptions.scene.warnings);
  return result;
}

Forecast forecast(Volume observed, const Options& options) {
  validate(options);
  requireMemory(bytesPerVoxel(options) * static_cast<double>(observed.values.size()), "deconvolve this image");
  Forecast result;
  withThreads(options.threads,
              [&] { result = forecastOf([&] { return examine(std::move(observed), options.model); }, options); });
  return result;
}

} // namespace proxmc::internal
