#pragma once

#include <optional>

#include "proxmc/Placement.h"

namespace proxmc::internal {

/// The spheres of the NEMA NU 2 image-quality phantom, by falling diameter.
inline constexpr std::array nemaDiametersMm{37.0, 28.0, 22.0, 17.0, 13.0, 10.0};

struct NemaLayout {
  /// In mm along the grid's axes, from its first voxel.
  std::array<Point, 6> centres;
  /// From 1, a region around each that keeps clear of the others, the lung insert and the wall.
  Field labels;
};

/// Looks for hot blobs on a ring of 114.4 mm, in any plane and in any order. The largest two may be cold. It does not
/// check that they are spheres. The image must have no NaN.
std::optional<NemaLayout> findNemaSpheres(const Volume& image);

} // namespace proxmc::internal
