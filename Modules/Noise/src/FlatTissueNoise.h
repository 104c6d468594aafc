#pragma once

#include "proxmc/ObservationModel.h"
#include "proxmc/Tissue.h"

namespace proxmc::internal {

/// The SD, correlation and floor of noise whose relative size `scale` is known, from the quiet voxels. `scale` may be
/// empty. Nothing if there are too few voxels, or no noise in them.
///
/// Second differences remove slopes. At lag k their variance is σ² (6 − 8ρ(k) + 2ρ(2k)), so two lags give σ and a
/// Gaussian ρ for each axis.
std::optional<NoiseModel> flatTissueNoise(const Volume& observed, ConstValues scale, const Mask& quiet,
                                          const Mask& tissue);

/// That of the flattest tissue, which is quick and roughly right whatever the law. Its SD is zero if there is none.
NoiseModel roughNoise(const Volume& observed, const TissueMap& map);

} // namespace proxmc::internal
