#pragma once

#include <string>

#include "proxmc/Grid.h"

namespace proxmc::internal {

inline std::size_t countOf(const Mask& mask) {
  return static_cast<std::size_t>(std::ranges::count(mask, true));
}

/// Says how many values are NaN or infinite, and where the first is. Empty if there are none.
std::string describeMissing(const Volume& volume);

/// Gives each NaN or infinite voxel the mean of its neighbours, layer by layer from the known ones, so that no false
/// edge appears. Returns which were filled, or an empty mask if none was. Throws InputError if none is known.
Mask fillMissing(Volume& volume);

/// The sum of the values that are not missing.
double finiteSum(ConstValues values);

/// Puts NaN where the mask is set. It may be empty.
void markMissing(Values values, const Mask& missing);

} // namespace proxmc::internal
