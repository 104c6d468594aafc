// The kernels and the steps that are made of them, on one thread. An item is a voxel.
#include <benchmark/benchmark.h>

#include "proxmc/KineticLangevin.h"
#include "proxmc/MapSolver.h"
#include "proxmc/SketchBuilder.h"

namespace proxmc::internal {

namespace {

Size sizeOf(const benchmark::State& state) {
  const auto side = [&](std::size_t axis) { return static_cast<std::size_t>(state.range(axis)); };
  return {side(0), side(1), side(2)};
}

Field noiseFor(const benchmark::State& state) {
  Field values(voxelCount(sizeOf(state)));
  fillNormal({}, values);
  return values;
}

void repeat(benchmark::State& state, FunctionRef<void()> work) {
  while (state.KeepRunning()) {
    work();
  }
  state.SetItemsProcessed(state.iterations() * static_cast<std::int64_t>(voxelCount(sizeOf(state))));
}

void normalVariates(benchmark::State& state) {
  Field values = noiseFor(state);
  repeat(state, [&] { fillNormal({}, values); });
}

void transformPair(benchmark::State& state) {
  Transform transform(sizeOf(state), Boundary::Mirror);
  Field values = noiseFor(state);
  repeat(state, [&] {
    transform.forward(values, values);
    transform.inverse(values, values);
  });
}

void priorGradient(benchmark::State& state) {
  const Stencil stencil(sizeOf(state), {1, 1, 1});
  const Field image = noiseFor(state);
  Field weights(image.size());
  Field gradient(image.size());
  repeat(state, [&] {
    inverseNorms(stencil, image, {}, 0.02F, weights);
    weightedLaplacian(stencil, weights, image, gradient);
  });
}

/// Starts afresh after as many samples as a default run has, so that the counts have the same width.
void sketchSample(benchmark::State& state) {
  const std::size_t voxels = voxelCount(sizeOf(state));
  constexpr std::size_t defaultSamples = 450;
  Field pool(voxels + 16 * defaultSamples);
  fillNormal({}, pool);
  const auto fresh = [&] { return SketchBuilder(Field(voxels), Field(voxels, 1)); };
  SketchBuilder statistics = fresh();
  repeat(state, [&] {
    if (statistics.moments().count() == defaultSamples) {
      state.PauseTiming();
      statistics = fresh();
      state.ResumeTiming();
    }
    statistics.add(ConstValues(pool).subspan(16 * statistics.moments().count(), voxels));
  });
}

/// With `varying` noise, which is correlated and follows the intensity, the misfit is not diagonal.
Posterior posteriorFor(const benchmark::State& state, bool varying) {
  const Volume observed{{sizeOf(state)}, noiseFor(state)};
  ObservationModel scanner{gaussianBlur({3, 3, 3})};
  if (varying) {
    scanner.noise = {1, {0.4, 0.4, 0.4}, NoiseModel::leastFloor, Field(observed.values.size(), 1), NoiseLaw()};
  }
  return {observed, scanner, totalVariationPrior(scanner.noise, 0.3)};
}

void mapIteration(benchmark::State& state) {
  Posterior posterior = posteriorFor(state, false);
  MapSolver solver(posterior);
  repeat(state, [&] { solver.iterate(); });
}

/// Every second one is recorded, as in a run.
template <bool Varying>
void fastStep(benchmark::State& state) {
  Posterior posterior = posteriorFor(state, Varying);
  const auto chain = KineticLangevin::make(posterior, 0.5, {});
  SketchBuilder statistics(Field(posterior.voxels()), Field(posterior.voxels(), 1));
  bool recorded = false;
  repeat(state, [&] {
    recorded = !recorded;
    if (recorded) {
      chain->stepAndShow([&](std::size_t first, ConstValues part) { statistics.addPart(first, part); });
      statistics.endSample();
    } else {
      chain->step();
    }
  });
}

template <void (*Case)(benchmark::State&)>
void alone(benchmark::State& state) {
  withThreads(1, [&] { Case(state); });
}

/// One size that stays in the cache, and one that does not.
void twoSizes(benchmark::internal::Benchmark* cases) {
  cases->Args({256, 256, 1})->Args({128, 128, 128});
}

/// Also small, long and prime axes.
void manySizes(benchmark::internal::Benchmark* cases) {
  cases->Apply(twoSizes)->Args({24, 21, 19})->Args({2048, 2048, 1})->Args({1021, 1031, 1})->Args({181, 217, 181});
}

BENCHMARK(alone<normalVariates>)->Name("normalVariates")->Apply(twoSizes);
BENCHMARK(alone<transformPair>)->Name("transformPair")->Apply(manySizes);
BENCHMARK(alone<priorGradient>)->Name("priorGradient")->Apply(twoSizes);
BENCHMARK(alone<sketchSample>)->Name("sketchSample")->Apply(twoSizes);
BENCHMARK(alone<mapIteration>)->Name("mapIteration")->Apply(twoSizes);
BENCHMARK(alone<fastStep<false>>)->Name("fastStep")->Apply(manySizes);
BENCHMARK(alone<fastStep<true>>)->Name("fastStepInVaryingNoise")->Apply(twoSizes);

} // namespace

} // namespace proxmc::internal
