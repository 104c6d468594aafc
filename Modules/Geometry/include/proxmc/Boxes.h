#pragma once

#include "proxmc/Box.h"

namespace proxmc::internal {

Size centreOf(const Box& box);

/// A box of this size around a voxel, moved to lie within the image, and cut down to it.
Box boxAround(const Size& centre, const Size& size, const Size& whole);

/// What two boxes share. It may be empty.
Box overlap(const Box& a, const Box& b);

/// A box, counted from the corner of another that holds it.
Box within(Box inner, const Box& outer);

/// Whether a box ends where the whole does: before and after, along each axis.
std::array<bool, 6> facesShared(const Box& box, const Size& whole);

/// The smallest box that holds this one and a margin, with lengths that transform quickly where there is room.
Box roomyBox(const Box& box, const Size& margin, const Size& whole);

} // namespace proxmc::internal
