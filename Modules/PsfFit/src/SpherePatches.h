#pragma once

#include <vector>

#include "proxmc/SphereFit.h"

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

  /// Voxels whose errors may be correlated are taken together, in cubes of four a side.
  [[nodiscard]] Size clusterOf(std::size_t n) const {
    return perAxis<Size>([&](std::size_t axis) { return indexOf(voxels[n], box.size)[axis] / 4; });
  }
};

/// The arguments are those of fitSpheres.
std::vector<SpherePatch> cutPatches(const Volume& image, ConstValues labels, const std::vector<double>& diametersMm);

/// The rest of fitSpheres.
BlurFit fitPatches(const Grid& grid, std::vector<SpherePatch> patches);

} // namespace proxmc::internal
