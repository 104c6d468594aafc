#pragma once

// Volumes without calibration, for comparison.

#include "Closeup.h"
#include "FineGrid.h"

namespace proxmc::internal {

/// Of each of some samples, the volume of the part of the lesion that lies above half its core's level. In rising
/// order.
std::vector<double> rawVolumes(const Closeup& closeup, FineGrid& fine, const Shape& lesion,
                               const std::vector<Field>& samples);

/// The volume of the voxels within `zone` that are connected to the lesion's maximum, and above 41% of it.
double thresholdVolume(const Volume& observed, const Optics& optics, std::size_t maximum, const Mask& zone);

} // namespace proxmc::internal
