#pragma once

#include "proxmc/ObservationModel.h"

namespace proxmc::internal {

/// A unit of overshoot makes an edge look as a blur would that is narrower by this fraction.
inline constexpr double steepnessOfOvershoot = 0.15;

/// The size of a scan's blur, which is the yardstick for the lengths that measures use.
struct Optics {
  Optics(const Grid& grid, const ObservationModel& model);

  /// The size of a voxel in FWHMs, but at most one.
  [[nodiscard]] Point stepInWidths() const;
  /// The voxels that span so many of those.
  [[nodiscard]] Size voxelsFor(double widths) const;
  /// The size of a voxel in SDs.
  [[nodiscard]] Point stepInSds() const { return quotient(spacingMm, sdMm); }
  /// A Gaussian window whose SD is so many FWHMs.
  [[nodiscard]] LinearOperator window(const Size& box, double widths) const {
    return smoother(box, quotient({widths, widths, widths}, stepInWidths()));
  }
  /// What the blur passes of the finest detail that the voxels hold along an axis. Zero if the image does not span it.
  [[nodiscard]] double gainAtNyquist(std::size_t axis) const;
  /// The FWHM's mean over the axes.
  [[nodiscard]] double fwhmMm() const { return fwhmPerSd * meanAlong(size, sdMm); }

  /// Of the image, which has the same axes as any box that is cut from it.
  Size size;
  Point spacingMm;
  /// Whether each axis of the image is longer than one voxel, and how many are.
  std::array<bool, 3> spans{};
  unsigned dimension = 0;
  /// The SD that goes with the blur's FWHM.
  Point givenSdMm{};
  /// The same, but no less than a voxel's own.
  Point sdMm{};
  /// The blur of an object that is finer than the voxels, which has that SD.
  BlurPointer blur;
  /// The SD of the logarithm of the width that the blur gives an edge.
  double statedWidthSd = 0;
};

} // namespace proxmc::internal
