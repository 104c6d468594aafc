#pragma once

#include <optional>
#include <string>

#include "proxmc/Grid.h"

namespace proxmc::internal {

/// The fraction of a part of an image that is piled up at an extreme value. It is zero if rounding explains that, or
/// if the pile is entered by steps of under `leastStep`, as a plateau without noise is.
double piledFraction(const Volume& observed, const Mask& part, float extreme, double leastStep);

/// The value at which a detector or a file has cut off the image's peaks, if it has.
std::optional<float> findSaturation(const Volume& observed);

/// The voxels that hold that value. Empty if none do.
Mask saturatedVoxels(ConstValues values, std::optional<float> saturation);

std::string describeSaturation(ConstValues values, float saturation);

} // namespace proxmc::internal
