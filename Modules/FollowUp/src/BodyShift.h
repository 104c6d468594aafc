#pragma once

#include "proxmc/LesionSummary.h"
#include "proxmc/Placement.h"

namespace proxmc::internal {

using Body = std::array<BodyProfile, 3>;

/// The shift that lays the first body's profiles best on the second's.
Point shiftBetween(const Body& before, const Body& after);

/// Whether the scan reaches a place, with room for a lesion there.
bool covers(const Body& body, const Point& placeMm);

} // namespace proxmc::internal
