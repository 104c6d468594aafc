#pragma once

#include <string_view>

#include "proxmc/Scan.h"

namespace proxmc::internal {

/// The tangent of the largest tilt. Gantries lean by up to 30 degrees.
inline constexpr double mostSlant = 1;

/// Sets the spacing and the direction from the step along each axis. A step of zero leaves the spacing unknown. Slices
/// that are stacked at a slant set `slantMm`. Throws InputError if the steps are otherwise not at right angles.
void setSteps(Scan& scan, std::array<Point, 3> stepsMm);

/// Millimetres in a unit of length as files spell it. Zero for "pixel" and the like. Throws for one that is unknown.
double millimetresPer(std::string_view unit);

/// Applies the user's spacing, and refuses or stands in for what is still unknown.
void settleSpacing(Scan& scan, const ReadRequest& request);

} // namespace proxmc::internal
