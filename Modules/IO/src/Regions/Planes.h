#pragma once

// How thick the slices are on which regions were drawn. Their files seldom say, and a region's own gaps cannot: a plane
// with no contour is a gap (PS3.3 C.8.8.6.4).

#include "proxmc/ReadRois.h"

namespace proxmc::internal {

/// Files round positions to about a hundredth of a millimetre.
inline constexpr double samePlaneMm = 0.05;
/// Planes that are farther apart are not taken for neighbours, unless the file says so.
inline constexpr double thickestSliceMm = 10.5;

/// The part of space that a plane stands for, in distances along the normal.
struct Slab {
  double planeMm;
  double lowMm;
  double highMm;

  /// What lies where two slabs meet is in the lower one, whatever the rounding.
  [[nodiscard]] bool holds(double heightMm) const {
    return heightMm > lowMm + samePlaneMm / 5 && heightMm <= highMm + samePlaneMm / 5;
  }
};

/// What a file of regions says of the slices that they were drawn on. A length is zero if it is not stated.
struct StatedSlices {
  double stepMm = 0;
  double thicknessMm = 0;
  /// Whether it refers to the scan's own series.
  bool ofTheScan = false;
};

/// In rising order, with one for those that are the same plane.
std::vector<double> distinctPlanes(std::vector<double> offsetsMm);

/// Whether rising planes hold this one.
bool holdsPlane(const std::vector<double>& planesMm, double offsetMm);

/// The normal of a plane, turned one way whatever the order of its points, and equal to an axis of the scan that it is
/// within rounding of.
Point normalOfPlanes(const Point& direction, const Grid& scan);

/// How far a voxel reaches along a direction.
double voxelExtentMm(const Grid& grid, const Point& direction);

class Planes {
public:
  /// `offsetsMm` are those of all the planes in the file that come from the same slices. There must be one.
  Planes(const Point& normal, std::vector<double> offsetsMm, const StatedSlices& stated, const RoiRequest& request);

  [[nodiscard]] const Point& normal() const { return m_normal; }
  [[nodiscard]] const Slab& slabAt(double offsetMm) const;
  /// Warns if the planes can be read either as thick slices or as thin ones with some left out.
  void addDoubt(std::vector<std::string>& warnings) const;

private:
  Point m_normal;
  std::vector<Slab> m_slabs;
  std::string m_doubt;
};

} // namespace proxmc::internal
