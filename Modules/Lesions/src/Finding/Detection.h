#pragma once

#include "Site.h"
#include "proxmc/Scene.h"

namespace proxmc::internal {

/// What a search has set aside.
struct Exclusions {
  /// Tissue that cannot be the lesion, and that with all that its blur reaches.
  Mask foreign;
  Mask nearForeign;
  /// What cannot show the background's level, which includes both.
  Mask notBackground;
};

/// The SD of the background's deviations from its plane under a mask, whatever else lies there.
double unevennessOf(const Scene& scene, ConstValues deviations, const Mask& mask);

/// The plane that most of the voxels under a mask lie on. The mask must not be empty.
Field robustPlane(const Scene& scene, const Optics& optics, const Mask& mask);

/// An image smoothed by so many SDs of the blur, over what noise alone would give. What texture under `quiet` adds to
/// the noise is added everywhere.
Field significance(const Scene& scene, const Optics& optics, ConstValues deviation, double smoothing,
                   const Mask& quiet);

struct Detection {
  /// 1 for a hot lesion, and −1 for a cold one.
  float sign = 1;
  std::size_t peak = 0;
  /// In SDs of the blur: the smoothing under which it stands out most.
  double smoothing = 0;
  /// The background around the region.
  Field plane{};
};

/// The region's most significant blob of each sign, if it is more than noise would give once in a thousand regions.
std::vector<Detection> detect(const Scene& scene, const Optics& optics, const Site& site, const Exclusions& exclusions,
                              const std::vector<float>& signs);

} // namespace proxmc::internal
