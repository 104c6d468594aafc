#pragma once

#include "proxmc/LesionSummary.h"

namespace proxmc::internal {

/// For each voxel, the share of the rays along the grid's axes and diagonals that meet the mask. Beside a flat surface
/// it is at most a half.
Field enclosureBy(const Mask& mask, const Size& size);

/// A lesion with the core that it encloses, or nearly encloses.
struct Envelope {
  Mask voxels;
  /// The core's size in voxels. Its bounds count what is plainly enclosed, and what is only half so.
  Estimate core;
};

Envelope envelopeOf(const Mask& lesion, const Size& size);

/// The lesion's volume with the core's added, and their doubts combined.
Estimate envelopeVolume(const Estimate& volume, const Envelope& envelope, double voxelVolume);

} // namespace proxmc::internal
