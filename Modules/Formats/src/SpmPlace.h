#pragma once

// Where SPM puts an Analyze image, whose own header has no place or orientation. These add to the scan's warnings.

#include "proxmc/Scan.h"

namespace proxmc::internal {

/// The step along each axis and then the origin, in the file's unit and RAS.
using Affine = std::array<Point, 4>;

/// From the MAT-file beside it. Nothing if that is not SPM's, as a transform of FSL's with the same ending is not.
std::optional<Affine> affineOfMatFile(const Path& path, Scan& scan);

/// From the voxel at the origin, counted from 1, which SPM keeps in the header's field `originator`. Nothing if that is
/// not set.
std::optional<Affine> affineOfOrigin(const Point& voxel, const Point& spacing, Scan& scan);

} // namespace proxmc::internal
