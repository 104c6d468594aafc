#pragma once

#include "proxmc/Missing.h"
#include "proxmc/Posterior.h"
#include "proxmc/Summary.h"

namespace proxmc::internal {

/// The model that the options and the data lead to, with every axis running toward L, P or S.
struct Assumptions {
  Posterior posterior;
  Volume observed;
  Acquisition acquisition;
  /// Where the model's noise is meant to hold.
  Mask tissue;
  /// The axes that were reversed for that.
  Flips reversed;
  /// The voxels that had no data, in the observation's own order. Empty if all had.
  Mask missing;
  NoiseSummary noise;
  /// The sum of the observation, if it has a true zero.
  std::optional<double> total;
  std::vector<std::string> warnings;
};

/// Checks the data against the options, and estimates the noise if need be. Throws InputError.
Assumptions assume(Volume observed, const ModelOptions& options);

/// The weight beyond which an image is taken to have no features.
double weightCap(const Posterior& posterior);

} // namespace proxmc::internal
