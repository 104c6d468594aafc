#pragma once

#include <vector>

#include "proxmc/Grid.h"

namespace proxmc::internal {

/// The voxels around one sphere.
struct SpherePatch {
  long label = 0;
  double diameterMm = 0;
  /// The box that holds them, and its first index in the image.
  Grid box;
  Size first{};
  /// Each voxel's place in the box, and its value.
  std::vector<std::size_t> voxels;
  std::vector<double> values;
  /// From the box's first voxel. A first guess, as is the blur's SD.
  std::array<double, 3> centreMm{};
  std::array<double, 3> sdMm{};
};

/// The arguments are those of fitSpheres.
std::vector<SpherePatch> cutPatches(const Volume& image, ConstValues labels, const std::vector<double>& diametersMm);

} // namespace proxmc::internal
