#pragma once

#include <array>

#include "proxmc/Field.h"

namespace proxmc::internal {

// A mask is given by its depth: any smooth image that is positive inside, such as its signedDepth, or for a threshold
// the image less the level.

/// Where a trial's true boundary lay, in the depths of its estimate.
struct BoundaryError {
  BoundaryError() = default;
  BoundaryError(ConstValues trueDepth, ConstValues estimatedDepth);

  /// The greatest depth of a voxel that is truly outside, and the least of one that is inside.
  double deepestOutside = 0;
  double shallowestInside = 0;
};

/// The depths of an inner and an outer contour, between which the whole true boundary lies with this probability.
/// `shiftSd` is that of an error in the whole boundary's depth which the trials lack.
std::array<double, 2> contourDepths(const std::vector<BoundaryError>& trials, double level, double shiftSd = 0);

/// A mask that was read off a scan, with the errors that it made in trials.
class CalibratedMask {
public:
  explicit CalibratedMask(Field depth) : m_depth(std::move(depth)), m_sums(m_depth.size()), m_squares(m_depth.size()) {}

  void addTrial(ConstValues trueDepth, ConstValues estimatedDepth);

  /// That each voxel is inside.
  [[nodiscard]] Field probability() const;

  struct Contours {
    Mask inner;
    Mask estimate;
    Mask outer;
  };
  [[nodiscard]] Contours contours(double level) const;

private:
  Field m_depth;
  /// Of each voxel's error in depth.
  Field m_sums;
  Field m_squares;
  std::vector<BoundaryError> m_boundaries;
};

} // namespace proxmc::internal
