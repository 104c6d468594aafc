#pragma once

#include "proxmc/Optics.h"
#include "proxmc/Roi.h"

namespace proxmc::internal {

/// Where one lesion is looked for, in a box around it that is turned like the scene.
struct Site {
  /// The region exactly as it was given.
  Mask given;
  /// The same, but for what is nearer to another region.
  Mask roi;
  /// That with its margin.
  Mask territory;
  /// The other lesions' regions.
  Mask others;
  /// Whether the box ends where the image does: before and after, along each axis.
  std::array<bool, 6> imageFaces{};
};

/// Whether two regions share most of the smaller one.
bool markTheSameLesion(const Roi& a, const Roi& b);

/// The site of one of the regions, in a box of an image of this size. `step` is a voxel's size in margins.
Site siteOf(const Roi& roi, const std::vector<Roi>& rois, const Box& box, const Size& size, const Flips& reversed,
            const Point& step, std::vector<std::string>& warnings);

} // namespace proxmc::internal
