#pragma once

#include "proxmc/ObservationModel.h"
#include "proxmc/Tissue.h"

namespace proxmc::internal {

/// The SD and the spectrum of correlated noise, whatever their form. `rough` gives its relative size at each voxel, its
/// law, and its SD to within some powers of ten. Nothing if there is too little tissue.
///
/// The power of the quietest tissue is an upper bound on the noise's, and a close one but at low frequencies, where the
/// steep rise of anatomy is taken off. The tissue that counts as quiet is what varies little more than that noise
/// would: nearly all of a phantom, and the white matter of a brain. Where a Gaussian filter fits all the tissue well,
/// that fit lowers the bound.
std::optional<NoiseModel> spectralNoise(const Volume& observed, const NoiseModel& rough, const TissueMap& map,
                                        const Blur& blur);

/// The same from all of a region that is known to be flat, or from pure noise.
std::optional<NoiseModel> noiseOfRegion(const Volume& observed, const NoiseModel& rough, const Mask& region,
                                        const Blur& blur);

/// Noise of a known shape, as large as an estimate from the scan allows. Anatomy can only have added to that estimate.
NoiseModel withShape(const NoiseModel& estimate, const NoiseShape& shape, const Grid& grid, const Blur& blur);

} // namespace proxmc::internal
