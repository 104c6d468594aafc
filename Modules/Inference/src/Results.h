#pragma once

// Turns what a run gathered into what its caller gets.

#include "Sampling.h"
#include "proxmc/Deconvolve.h"
#include "proxmc/Scene.h"

namespace proxmc::internal {

/// A value in the image's unit is offset + unit · one in working units.
struct WorkingUnits {
  double offset = 0;
  double unit = 1;
};

/// In the observation's units and order, and with NaN where it had no data.
Field asObserved(const Scene& scene, Field values, const WorkingUnits& units);

/// Records the share of the image's total that the mean has, and warns if it is far from one.
void judgeTotal(double kept, Summary& summary);

/// Given the mean in working units, it may add to the summary, and returns the whitened residual.
using ResidualCheck = std::function<Field(ConstValues mean, Summary& summary)>;

/// All images as they were observed, but for the quantiles.
Result restore(const Scene& scene, const WorkingUnits& units, Field map, SketchBuilder statistics, Summary summary,
               const ResidualCheck& check);

/// Adds the quantile images and the interval's width.
void readQuantiles(const OutputOptions& options, Result& result);

} // namespace proxmc::internal
