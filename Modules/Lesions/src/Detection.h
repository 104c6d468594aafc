#pragma once

#include "Optics.h"

namespace proxmc::internal {

/// Where one lesion is looked for, in a box around it.
struct Site {
  /// The region as it was given.
  Mask roi;
  /// With its margin, but for what is nearer to another region.
  Mask territory;
  /// The other lesions' regions.
  Mask others;
};

/// The plane that most of the voxels under a mask lie on. The mask must not be empty.
Field robustPlane(const Scene& scene, const Optics& optics, const Mask& mask);

/// An image smoothed by so many SDs of the blur, over what noise alone would give. Texture under `quiet` that is
/// stronger than the noise takes its place.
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

/// The most significant blob in the region, if it is more than noise would give once in a thousand regions.
std::optional<Detection> detect(const Scene& scene, const Optics& optics, const Site& site);

} // namespace proxmc::internal
