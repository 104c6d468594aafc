#pragma once

#include "TissueSpectrum.h"

namespace proxmc::internal {

struct FilteredNoise {
  /// In the periodogram's unit.
  NoiseModel model;
  /// The RMS residual, which is about one if the spectrum has the fitted form.
  double misfit = 0;
};

/// Fits the power of all the tissue by blurred anatomy, A h²(k) |k|^(−β), plus white noise under a Gaussian filter that
/// is narrower than the blur. It needs no flat tissue, and suits plain OSEM and MR. Other noise it takes for anatomy,
/// and then it fits badly. Nothing if the image is too small.
std::optional<FilteredNoise> fitFilteredNoise(const Periodogram& tissue, const FrequencyBins& bins, const Grid& grid,
                                              const Blur& blur);

} // namespace proxmc::internal
