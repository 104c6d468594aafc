#pragma once

#include "Finding/Surroundings.h"

namespace proxmc::internal {

/// What the fit of a lesion's extent starts from, in a box that is cut close around its first outline.
struct Closeup {
  /// `mean` is the posterior mean in the site's box, which stands for the other structures.
  Closeup(const Scene& outer, const Optics& ownOptics, const Site& site, const Surroundings& parts, ConstValues mean);

  /// From the site's box to this one.
  template <class Container>
  [[nodiscard]] Container near(const Container& values) const {
    return cut(values, whole, box);
  }
  /// The other way.
  [[nodiscard]] Field inWhole(ConstValues values, float elsewhere) const;
  /// The same for depths, which then go on beyond their reach.
  [[nodiscard]] Field depthInWhole(ConstValues depth) const;
  /// An image less the plane, with the lesion positive.
  [[nodiscard]] Field heightOf(ConstValues image) const;

  /// The inverse of that, in the site's box. Where this box has nothing to say, it is `elsewhere`.
  [[nodiscard]] Field imageOf(ConstValues heights, Field elsewhere) const;

  /// What one SD of the error in the reconstruction's nonlinearity adds to `data`. Empty if there is no such error.
  [[nodiscard]] Field nonlinearError() const;

  Box box;
  Size whole;
  Scene scene;
  Optics optics;
  float sign;
  Field plane;
  /// Of the first outline: its voxels, the lightly smoothed posterior mean's height, the level of its core in that, and
  /// the least height that it takes in.
  Mask lesion;
  Field height;
  double core;
  double floor;
  /// See Surroundings.
  bool amidAir;
  /// The voxels that neither hold another structure nor lack data.
  Mask counted;
  /// Where the lesion may reach.
  Mask zone;
  /// The other structures' part of the scan.
  Field clutter;
  /// The scan's height, less that.
  Field data;
};

} // namespace proxmc::internal
