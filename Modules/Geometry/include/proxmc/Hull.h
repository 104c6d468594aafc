#pragma once

#include "proxmc/Morphology.h"

namespace proxmc::internal {

/// The voxels whose centres lie within the convex hull of those of a mask.
Mask convexHullOf(const Mask& mask, const Size& size);

} // namespace proxmc::internal
