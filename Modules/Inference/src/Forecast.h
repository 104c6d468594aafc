#pragma once

#include "proxmc/Scene.h"

namespace proxmc::internal {

/// The steps that each phase of a run usually takes, and what one costs beside a step of `fast` in warm-up.
struct Workload {
  std::array<double, 3> steps;
  std::array<double, 3> cost;
};

Workload expectedWorkload(const Options& options, std::size_t voxels);

/// Times a few steps, on the threads of the caller.
Forecast forecastOf(FunctionRef<Scene()> makeScene, const Options& options);

} // namespace proxmc::internal
