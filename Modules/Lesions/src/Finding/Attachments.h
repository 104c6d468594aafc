#pragma once

// A lung nodule has the same level as the vessels and the chest wall that it touches, so only its shape tells it from
// them (Kostis, Reeves, Yankelevitz and Henschke 2003).

#include "proxmc/Optics.h"

namespace proxmc::internal {

/// The part of a body that lies within the convex hull of the space beside it. That takes a wall away, and leaves what
/// bulges from it.
Mask withoutWall(const Mask& body, const Grid& grid);

/// The body's thickest part in the region, less whatever leads from it through a neck to beyond the territory. Nothing
/// if there is no such neck.
std::optional<Mask> withoutBranches(const Mask& body, const Grid& grid, const Mask& roi, const Mask& territory);

} // namespace proxmc::internal
