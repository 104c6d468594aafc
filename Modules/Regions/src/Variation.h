#pragma once

#include "proxmc/Atlas.h"
#include "proxmc/Scene.h"

namespace proxmc::internal {

/// The prior for all that the regions' levels leave open: two Gaussian fields, whose sizes come from a first fit.
struct Variation {
  /// The share of each voxel that lies in some region.
  Field covered;
  /// The SD of the true image about its region's mean.
  Field withinSd;
  /// The mean and the SD of what lies outside every region, times the share of the voxel that does.
  Field outsideMean;
  Field outsideSd;
  /// The SD of the noise, with what a scanner's departure from its stated blur adds.
  Field errorSd;
  /// The first fit: each region's level, and the scan that it predicts.
  std::vector<double> levels;
  Field predicted;
};

/// The atlas lies as the scene does, and has no empty region.
Variation fitVariation(const Scene& scene, const Atlas& atlas);

/// The scan's blur on a box of this size, less the part that an atlas's fractions have in them already.
LinearOperator blurOfFractions(const Scene& scene, const Atlas& atlas, const Size& size);

/// The blur's SD, but at least about a voxel's. Every length of the prior is a multiple of it.
Point blurLengthVoxels(const Scene& scene);

} // namespace proxmc::internal
