#pragma once

#include <cmath>

#include "proxmc/Grid.h"

namespace proxmc::internal {

using Point = std::array<double, 3>;

inline double dot(const Point& a, const Point& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

inline Point difference(const Point& a, const Point& b) {
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}

inline Point scaled(const Point& a, double factor) {
  return {a[0] * factor, a[1] * factor, a[2] * factor};
}

/// Axis by axis.
inline Point product(const Point& a, const Point& b) {
  return {a[0] * b[0], a[1] * b[1], a[2] * b[2]};
}

inline Point quotient(const Point& a, const Point& b) {
  return {a[0] / b[0], a[1] / b[1], a[2] / b[2]};
}

/// Over the axes on which an image of this size is longer than one voxel.
inline double productAlong(const Size& size, const Point& a) {
  return (size[0] > 1 ? a[0] : 1) * (size[1] > 1 ? a[1] : 1) * (size[2] > 1 ? a[2] : 1);
}

inline double meanAlong(const Size& size, const Point& a) {
  return ((size[0] > 1 ? a[0] : 0) + (size[1] > 1 ? a[1] : 0) + (size[2] > 1 ? a[2] : 0)) / dimensionOf(size);
}

inline Point pointOf(const Size& index) {
  return perAxis([&](std::size_t axis) { return index[axis]; });
}

inline Point cross(const Point& a, const Point& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

inline double norm(const Point& a) {
  return std::sqrt(dot(a, a));
}

/// Between NIfTI's RAS and the LPS of DICOM and ITK, either way.
inline Point swapRasAndLps(const Point& a) {
  return {0 - a[0], 0 - a[1], a[2]};
}

/// A grid's place in the patient.
struct Placement {
  Grid grid;
  /// The centre of the first voxel, in LPS.
  Point originMm{};
  /// NIfTI's code for the space: the scanner's, or a template's.
  int spaceCode = 1;
};

/// Of a continuous index.
inline Point positionAt(const Placement& placement, const Point& index) {
  Point position = placement.originMm;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const double distance = index[axis] * placement.grid.spacingMm[axis];
    position = difference(position, scaled(placement.grid.direction[axis], -distance));
  }
  return position;
}

inline Point positionOf(const Placement& placement, const Size& index) {
  return positionAt(placement, pointOf(index));
}

/// The inverse of positionAt.
inline Point indexAt(const Placement& placement, const Point& positionMm) {
  const Point offset = difference(positionMm, placement.originMm);
  const Grid& grid = placement.grid;
  return {dot(offset, grid.direction[0]) / grid.spacingMm[0], dot(offset, grid.direction[1]) / grid.spacingMm[1],
          dot(offset, grid.direction[2]) / grid.spacingMm[2]};
}

} // namespace proxmc::internal
