#pragma once

#include <functional>

#include "proxmc/Roi.h"

namespace proxmc::internal {

/// A figure in a plane, which stands for a slab around that plane.
struct Figure {
  /// Points of the plane whose hull holds the figure.
  std::vector<Point> cornersMm;
  /// For a position in the plane.
  std::function<bool(const Point&)> holds;
};

/// The usual distance between the planes of some figures, which is the lesser gap if slices are skipped. Zero if they
/// lie in one plane.
double planeSpacing(std::vector<double> offsetsMm);

/// The voxels whose centres lie in an odd number of the figures of the nearest plane, and in its slab. If there are
/// none, those that the figures' middles lie in.
std::vector<std::size_t> voxelsOfSlabs(const std::vector<Figure>& figures, const Point& normal, double thicknessMm,
                                       const Placement& target);

} // namespace proxmc::internal
