#pragma once

#include "proxmc/Acquisition.h"
#include "proxmc/Summary.h"
#include "proxmc/Tissue.h"

namespace proxmc::internal {

/// The SD, correlation and floor of noise whose relative size `scale` is known, from the quiet voxels. `scale` may be
/// empty. Nothing if there are too few voxels, or no noise in them.
///
/// Second differences remove slopes. At lag k their variance is σ² (6 − 8ρ(k) + 2ρ(2k)), so two lags give σ and a
/// Gaussian ρ for each axis.
std::optional<NoiseModel> measureNoise(const Volume& observed, ConstValues scale, const Mask& quiet,
                                       const Mask& tissue);

/// The power of the intensity that the SD of the finest detail follows. Anatomy raises it in some images.
double fineDetailExponent(const Volume& observed, ConstValues smoothed, const Mask& unmasked, double level);

} // namespace proxmc::internal
