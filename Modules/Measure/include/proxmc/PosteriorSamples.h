#pragma once

#include "proxmc/Deconvolve.h"
#include "proxmc/Scene.h"
#include "proxmc/Workers.h"

namespace proxmc::internal {

/// Truths that a scan may have come from. Filled voxels take part like any others, so that the images are whole.
struct PosteriorSamples {
  Field mean;
  /// An even selection from the chain, in bounded memory. There is at least one.
  std::vector<Field> samples;
  Summary summary;
};

/// Samples a scene that has no order but its own, as `cut` gives it. Its noise then follows the blurred mean, which
/// knows the intensity across an edge better than any smoothing of the data does.
PosteriorSamples samplePosterior(Scene& scene, const Options& options, const ReportShare& reportShare);

} // namespace proxmc::internal
