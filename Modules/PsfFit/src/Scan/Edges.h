#pragma once

#include <cmath>

#include "Sample.h"

namespace proxmc::internal {

/// How wide a scan's steps are: those of its strongest edges that have an even level on both sides.
struct EdgeWidth {
  /// The mean logarithm of their FWHM in mm, and its SD from the noise and from how uneven those levels are.
  double logFwhm = 0;
  double logSd = 0;
  /// The mean square of their normals' axial part. So much of that mean is the width across the slices.
  double axialFraction = 0;
  /// The logarithm of the FWHM across the slices over that within them, and its SD.
  double logRatio = 0;
  double logRatioSd = 0;
  /// What their profiles show of BlurShape::nonlinearity. The SD is infinite unless the scan counts photons.
  double nonlinearity = 0;
  double nonlinearitySd = HUGE_VAL;
  /// The logarithm of the scan's hottest level over that of their bright sides. It is zero unless it counts photons.
  double logFaintness = 0;
};

/// `fwhmMm` is a first guess, which may be wrong by a factor of three. With `counts` the noise's variance follows the
/// intensity. Nothing if the scan has no such steps.
std::optional<EdgeWidth> edgeWidthOf(const Sample& sample, Point fwhmMm, bool counts);

} // namespace proxmc::internal
