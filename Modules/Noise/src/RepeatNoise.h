#pragma once

#include <string>

#include "proxmc/ObservationModel.h"

namespace proxmc::internal {

/// The difference of two scans of one object, scaled to be the first one's noise, and NaN where either has no data.
/// Throws InputError if it cannot be that.
Volume noiseOfPair(const Volume& observed, const Volume& repeat, const Mask& tissue,
                   std::vector<std::string>& warnings);

/// The SD, correlation and floor of that noise in the tissue. `scale` is its relative size, and may be empty.
NoiseModel measurePureNoise(Volume noise, ConstValues scale, const Mask& tissue);

} // namespace proxmc::internal
