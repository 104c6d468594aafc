#pragma once

#include <string>
#include <vector>

#include "proxmc/Grid.h"

namespace proxmc::internal {

struct FittedSphere {
  /// Zero for a bead that was found without labels.
  long label = 0;
  double diameterMm = 0;
  /// As a continuous index.
  std::array<double, 3> centre{};
  double level = 0;
  double background = 0;
};

struct BlurFit {
  /// Along each axis. Zero for an axis of length one.
  std::array<double, 3> fwhmMm{};
  std::array<double, 3> fwhmSdMm{};
  /// The RMS of what no Gaussian explains of the edges' profile, beyond noise, over the spheres' contrast.
  double misfit = 0;
  bool gaussianFits = false;
  std::vector<FittedSphere> spheres;
  std::vector<std::string> warnings;
};

/// Fits one Gaussian blur to uniform spheres of known diameter, each on its own flat background. In 2-D they are discs.
///
/// `labels` lies on the image's grid and marks a region around each sphere; the diameters follow the labels in rising
/// order, or one serves all. A diameter of zero is a point. Without labels, the brightest spot is the one sphere.
/// Throws InputError.
BlurFit fitSpheres(const Volume& image, ConstValues labels, const std::vector<double>& diametersMm);

} // namespace proxmc::internal
