#pragma once

// How the noise's size varies over an image.

#include "proxmc/ObservationModel.h"
#include "proxmc/Tissue.h"

namespace proxmc::internal {

Field smoothedIntensity(const Volume& observed);

/// A first guess at the noise-free image: the smoothed one, but for peaks that stand clear of the noise.
Field likelyIntensity(const Volume& observed, const NoiseModel& noise);

/// Throws InputError unless a map of SDs has one for each voxel with data. `filled` marks the others, and may be empty.
void checkNoiseMap(ConstValues map, const Mask& filled);

/// Such a map over its typical value. Throws InputError if it spans too much.
Field scaleOfMap(Field map, const Mask& filled, double typical);

} // namespace proxmc::internal
