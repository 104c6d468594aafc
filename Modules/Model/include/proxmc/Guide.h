#pragma once

#include "proxmc/Placement.h"

namespace proxmc::internal {

/// A guide's mean over each of the target's voxels, and NaN where it does not reach. A source of two `dimensions` is
/// taken to lie in the target's plane. Throws InputError if it misses the target, or is constant there.
Volume layGuide(ConstValues values, const Placement& source, unsigned dimensions, const Placement& target);

} // namespace proxmc::internal
