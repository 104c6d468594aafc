#pragma once

#include "proxmc/Comparison.h"

namespace proxmc::internal {

/// One scan's value of a measure.
struct Measured {
  Estimate value;
  /// That of its interval.
  double level = 0.9;
  /// See ErrorShares.
  double noiseShare = 1;
  /// The SD of its logarithm that its interval leaves out.
  double extraSd = 0;
};

/// The errors are taken as Gaussian in the measure to this `power`, on either side of the estimate.
MeasureChange changeOf(const Measured& before, const Measured& after, double power, double level);

} // namespace proxmc::internal
