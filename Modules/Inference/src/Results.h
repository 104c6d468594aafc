#pragma once

// Turns what a run gathered into what its caller gets.

#include "Assumptions.h"
#include "Sampling.h"
#include "proxmc/Deconvolve.h"

namespace proxmc::internal {

/// The verdict on a chain, with every warning so far.
Summary summarise(const Assumptions& assumptions, const WarmChain& warm, const Diagnosis& diagnosis,
                  const Options& options);

/// offset + unit · values, in the observation's own order and with NaN where it had no data.
Field asObserved(const Scene& scene, Field values, double offset, double unit);

/// From working units and orientation to the observation's, with NaN where it had no data.
/// `sample` is the chain's last, for the model check.
Result restore(const Assumptions& assumptions, Field map, Field sample, SketchBuilder statistics, Summary summary);

/// Adds the quantile images and the interval's width.
void readQuantiles(const OutputOptions& options, Result& result);

} // namespace proxmc::internal
