#pragma once

#include <memory>

#include "proxmc/Progress.h"
#include "proxmc/Sketch.h"
#include "proxmc/Summary.h"

namespace proxmc::internal {

/// All images are in the observation's units and storage order.
struct Result {
  Field map;
  Field mean;
  Field sd;
  std::vector<Field> quantiles;
  Field intervalWidth;
  Field noiseSd;
  /// Of the mean, whitened.
  Field residual;
  std::vector<Field> replicas;
  /// U and the traced voxels, each as at most 512 means over consecutive samples.
  std::vector<std::vector<double>> traces;
  std::vector<std::size_t> tracedVoxels;
  std::shared_ptr<const Sketch> sketch;
  Summary summary;
};

/// Called on the caller's thread with each sample that is kept, in the observation's units and order.
using SampleObserver = std::function<void(Field)>;

/// The whole job: the model, warm-up, the MAP, sampling and the statistics. Throws InputError, RunError or Cancelled.
/// With a store, it goes on from that checkpoint, and saves one when it is due and before it is cancelled.
Result deconvolve(Volume observed, const Options& options, const Observer& observer = {},
                  CheckpointStore* checkpoints = nullptr, const SampleObserver& onSample = {});

struct Scene;

/// The same for a scene, which takes the place of the options' blur and noise, on the threads of the caller.
Result deconvolveScene(const Scene& scene, const Options& options, const Observer& observer,
                       const SampleObserver& onSample);

/// About the most memory that a run can hold at once, however long its chain, with its input and its results.
double bytesPerVoxel(const Options& options);

/// Checks everything that deconvolve checks, and times a few steps.
Forecast forecast(Volume observed, const Options& options);

} // namespace proxmc::internal
