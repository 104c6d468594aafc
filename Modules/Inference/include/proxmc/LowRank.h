#pragma once

#include "proxmc/Deconvolve.h"

namespace proxmc::internal {

/// Samples the posterior of a 2-D image under white noise of known SD and a nuclear-norm prior. The options have no
/// blur. The rest is as for deconvolve.
Result denoiseLowRank(Volume observed, const Options& options, const Observer& observer = {},
                      CheckpointStore* checkpoints = nullptr, const SampleObserver& onSample = {});

Forecast forecastLowRank(Volume observed, const Options& options);

/// Stein's unbiased estimate of the squared error of shrinking an image's singular values by a threshold, in unit
/// noise (Candès, Sing-Long and Trzasko 2013). `longSide` is the greater of its two lengths.
double shrinkageRisk(const std::vector<double>& singularValues, std::size_t longSide, double threshold);

} // namespace proxmc::internal
