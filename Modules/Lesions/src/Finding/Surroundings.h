#pragma once

#include "Finding/Detection.h"

namespace proxmc::internal {

/// A box divided into the lesion, other structures and a plane background.
struct Surroundings {
  /// 1 for a hot lesion, and −1 for a cold one.
  float sign = 1;
  Field plane;
  /// The posterior mean's height over the plane, with the lesion positive and lightly smoothed.
  Field height{};
  /// The lesion's first outline, the level of its core, and the least height that it takes in.
  Mask lesion{};
  double core = 0;
  double floor = 0;
  /// The voxels that show the background beside it.
  Mask shell{};
  /// Whether most of what lies beside it is air, as in a thin limb, and the rest could be taken for it.
  bool amidAir = false;
  /// Other tissue that it may rest on.
  Mask abutting{};
  /// The part of that which has its own level, so that no edge shows between them.
  Mask attached{};

  // findClutter fills in the rest.
  /// Whatever else stands out from the plane.
  Mask clutter{};
  /// The part of that which has the lesion's sign, and so could be taken for it.
  Mask neighbours{};
  /// Those of them that mostly lie beyond the region.
  Mask intruders{};
  /// How many notable neighbours have their summit in the region, and their signal over the lesion's.
  std::size_t fociLeftOut = 0;
  double signalLeftOut = 0;
};

/// `smoothMean` is the lightly smoothed posterior mean.
Surroundings outlineOf(const Scene& scene, const Optics& optics, const Site& site, const Exclusions& exclusions,
                       const Detection& found, ConstValues smoothMean);

void findClutter(const Scene& scene, const Optics& optics, const Site& site, Surroundings& parts);

} // namespace proxmc::internal
