#pragma once

#include <functional>

#include "proxmc/Patch.h"
#include "proxmc/Roi.h"

namespace proxmc::internal {

struct AtlasRegion {
  std::uint32_t label = 0;
  std::string name{};
  /// The share of each of the scan's voxels that it fills.
  Patch fractions{};
  /// The share of it that lies in the scan.
  double shareInScan = 1;
};

/// Regions that do not overlap, as partial volumes on a scan's grid, in the order of their labels.
struct Atlas {
  std::vector<AtlasRegion> regions;
  /// The variance along each axis, in voxels squared, by which laying them on that grid has blurred them.
  Point spread{};
};

// A source of two `dimensions` is taken to lie in the target's plane. These throw InputError.

/// From a label image on any grid. If its values lie between 0 and 1, they are the fractions of one region.
Atlas atlasOfImage(ConstValues values, const Placement& source, unsigned dimensions, const Placement& target);

using TakeVolume = std::function<void(ConstValues)>;

/// From an image of fractions for each label from 1 on, which `forEach` hands over in turn.
Atlas atlasOfFractions(const std::function<void(const TakeVolume&)>& forEach, const Placement& source,
                       unsigned dimensions, const Placement& target);

/// From whole voxels of the scan.
Atlas atlasOfRois(const std::vector<Roi>& rois, const Size& size);

} // namespace proxmc::internal
