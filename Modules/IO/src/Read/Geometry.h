#pragma once

#include <string_view>

#include "proxmc/Scan.h"

namespace proxmc::internal {

inline double dot(const Point& a, const Point& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

inline Point difference(const Point& a, const Point& b) {
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}

inline Point scaled(const Point& a, double factor) {
  return {a[0] * factor, a[1] * factor, a[2] * factor};
}

inline Point cross(const Point& a, const Point& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

double norm(const Point& a);

/// Between NIfTI's RAS and the LPS of DICOM and ITK, either way.
inline Point swapRasAndLps(const Point& a) {
  return {0 - a[0], 0 - a[1], a[2]};
}

Point positionOf(const Placement& placement, const Size& index);

/// Sets the spacing and the direction from the step along each axis. A step of zero leaves the spacing unknown.
/// Throws InputError if the steps are not at right angles.
void setSteps(Grid& grid, std::array<Point, 3> stepsMm);

/// Millimetres in a unit of length as files spell it. Zero for "pixel" and the like. Throws for one that is unknown.
double millimetresPer(std::string_view unit);

/// Applies the user's spacing, and refuses or stands in for what is still unknown.
void settleSpacing(Scan& scan, const ReadRequest& request);

} // namespace proxmc::internal
