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

/// The variation within the quiet voxels at a scale well above the blur's, over what that noise would give. It is near
/// one where they are really flat. Anatomy that passes for noise from voxel to voxel has far more.
double coarseExcess(const Volume& observed, ConstValues scale, const Mask& quiet, const NoiseModel& noise,
                    const std::array<double, 3>& blurSdVoxels);

/// The SD of the flattest tissue's finest differences, which is quick and roughly right whatever the law. Zero if there
/// is none.
double roughSd(const Volume& observed, const TissueMap& map);

} // namespace proxmc::internal
