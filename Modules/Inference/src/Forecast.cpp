#include "Forecast.h"

#include <chrono>
#include <cmath>

#include "Assumptions.h"
#include "Chain.h"
#include "proxmc/Deconvolve.h"
#include "proxmc/Memory.h"

namespace proxmc::internal {

namespace {

/// For each voxel, when the noise's size may vary over the image.
constexpr double varyingNoiseBytes = 36;

/// Typical figures from the benchmarks. They only steer the progress bar and the forecast.
struct Typical {
  double tuningSteps;
  double stepsPerSample;
  double stepCost;
  double bytesPerVoxel;
};

Typical typicalOf(Sampler sampler, std::size_t voxels) {
  const auto n = static_cast<double>(voxels);
  const double trajectory = 2.25 / firstLeapfrogStep(voxels);
  switch (sampler) {
    case Sampler::Fast:
      return {0, 4.7, 1.1, 160};
    case Sampler::Exact:
      return {60 * trajectory, 1.5 * trajectory, 0.9, 172};
    case Sampler::PMala:
      return {2000, 800 * std::cbrt(n), 3, 184};
    case Sampler::Mala:
      return {2000, 4000 * std::cbrt(n), 1, 184};
    case Sampler::RandomWalk:
      return {2000, 1000 * n, 1, 184};
    case Sampler::SkRock:
      return {2000, 200, 6, 188};
    case Sampler::MyUla:
      return {2000, 1000, 7, 176};
    case Sampler::PUla:
      break;
  }
  return {2000, 2000, 3, 176};
}

} // namespace

Workload expectedWorkload(const Options& options, std::size_t voxels) {
  const Typical typical = typicalOf(options.chain.sampler, voxels);
  const double warmUp = (options.model.weight ? 120 : 200) + typical.tuningSteps;
  const double sampling = options.chain.steps ? static_cast<double>(*options.chain.steps)
                                              : options.chain.targetEss * typical.stepsPerSample;
  return {{warmUp, 90, sampling}, {typical.stepCost, 1.2, typical.stepCost}};
}

double bytesPerVoxel(const Options& options) {
  // Up to ten quantile images fit in what the chain leaves.
  const double quantiles = std::max(static_cast<double>(options.output.quantiles.size()) - 10, 0.0);
  return typicalOf(options.chain.sampler, 1).bytesPerVoxel +
         sizeof(float) * (quantiles + 2 * static_cast<double>(options.output.replicas)) +
         (options.model.noise.sd || options.model.noise.power == 0.0 ? 0 : varyingNoiseBytes);
}

Forecast forecast(Volume observed, const Options& options) {
  validate(options);
  requireMemory(bytesPerVoxel(options) * static_cast<double>(observed.values.size()), "deconvolve this image");
  Forecast result;
  withThreads(options.threads, [&] {
    using Clock = std::chrono::steady_clock;
    const auto since = [](Clock::time_point start) {
      return std::chrono::duration<double>(Clock::now() - start).count();
    };
    const auto start = Clock::now();
    Assumptions assumptions = assume(examine(std::move(observed), options.model), options.model.weight);
    const auto chain = KineticLangevin::make(assumptions.posterior, kineticStep, {});
    result.seconds = since(start);

    double stepSeconds = INFINITY;
    for (int step = 0; step < 5; ++step) {
      const auto before = Clock::now();
      chain->step();
      stepSeconds = std::min(stepSeconds, since(before));
    }
    const std::size_t voxels = assumptions.posterior.voxels();
    const Workload workload = expectedWorkload(options, voxels);
    for (std::size_t phase = 0; phase < 3; ++phase) {
      result.seconds += workload.steps[phase] * workload.cost[phase] * stepSeconds;
    }
    result.seconds = std::min(result.seconds, options.chain.maxSeconds.value_or(INFINITY));
    result.bytes = bytesPerVoxel(options) * static_cast<double>(voxels);
    result.noise = assumptions.noise;
    result.warnings = std::move(assumptions.warnings);
  });
  return result;
}

} // namespace proxmc::internal
