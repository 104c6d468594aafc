#pragma once

#include "proxmc/Scene.h"

namespace proxmc::internal {

/// The size of a scan's blur, which is the yardstick for every length around a lesion.
struct Optics {
  Optics(const Grid& grid, const Acquisition& acquisition);

  /// The size of a voxel in FWHMs, but at most one.
  [[nodiscard]] Point stepInWidths() const;
  /// The voxels that span so many of those.
  [[nodiscard]] Size voxelsFor(double widths) const;
  /// The FWHM's mean over the axes.
  [[nodiscard]] double fwhmMm() const;

  Point spacingMm{};
  /// Whether each axis of the image is longer than one voxel, and how many are.
  std::array<bool, 3> spans{};
  unsigned dimension = 0;
  /// The SD of the blur as it was given; of a kernel, that of the Gaussian with the same half-gain frequency.
  Point givenSdMm{};
  /// The same, but no less than a voxel's own.
  Point sdMm{};
};

/// The smallest box that holds this one and a margin, with lengths that transform quickly where there is room.
Box roomyBox(const Box& box, const Size& margin, const Size& whole);

/// The frequencies of the mirror transform along an axis, in radians per mm.
std::vector<double> frequenciesOf(const Grid& grid, std::size_t axis);

/// The spectrum of a Gaussian with this SD along each axis.
Field gaussianGain(const Grid& grid, const Point& sdMm);

/// Σ (frequency · length)² over the axes, at each coefficient.
Field squaredFrequencies(const Grid& grid, const Point& lengthMm);

/// The image under a gain, with the mirror boundary.
Field filtered(Transform& transform, ConstValues image, ConstValues gain);

} // namespace proxmc::internal
