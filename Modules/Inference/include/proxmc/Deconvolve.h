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
  std::shared_ptr<const Sketch> sketch;
  Summary summary;
};

/// The whole job: the model, warm-up, the MAP, sampling and the statistics. Throws InputError, RunError or Cancelled.
/// With a store, it goes on from that checkpoint, and saves one when it is due and before it is cancelled.
Result deconvolve(Volume observed, const Options& options, const Observer& observer = {},
                  CheckpointStore* checkpoints = nullptr);

/// About the most memory that a run holds at once, with its input and its results.
double bytesPerVoxel(const Options& options);

/// Checks everything that deconvolve checks, and times a few steps.
Forecast forecast(Volume observed, const Options& options);

} // namespace proxmc::internal
