#pragma once

#include "Detection.h"

namespace proxmc::internal {

/// A box divided into the lesion, other structures and a plane background.
struct Surroundings {
  Field plane;
  /// The posterior mean's height over the plane, with the lesion positive and lightly smoothed.
  Field height;
  /// The level of the lesion's core in that, and the connected voxels above half of it.
  double core = 0;
  Mask lesion;
  /// Whatever else stands out from the plane.
  Mask clutter;
  /// The part of that which has the lesion's sign, and so could be taken for it.
  Mask neighbours;
  /// The signal of other such structures in the region itself, over the lesion's.
  double leftOut = 0;
};

/// `mean` is the posterior mean.
Surroundings divide(const Scene& scene, const Optics& optics, const Site& site, const Detection& found,
                    ConstValues mean);

} // namespace proxmc::internal
