#pragma once

// Makes a region for each lesion, where the user has not.

#include "proxmc/Optics.h"
#include "proxmc/Options.h"
#include "proxmc/Watershed.h"

namespace proxmc::internal {

struct ScanView {
  const Placement& placement;
  ConstValues observed;
  const Optics& optics;
};

/// A region around each focus that may reach the level at the thresholds' resolution, but for those whose summit is
/// excluded. They are labelled from head to foot. Throws InputError if the level is that of normal tissue.
std::vector<Roi> findFoci(const ScanView& scan, double level, const Voxels& excluded,
                          std::vector<std::string>& warnings);

/// A region for each connected part of the regions, or for each lesion in it if the scan shows several. They are
/// labelled from head to foot, and keep their names.
std::vector<Roi> splitRegions(const ScanView& scan, const std::vector<Roi>& rois, std::optional<Polarity> polarity);

/// The mean position of some voxels.
Point centreOf(const Voxels& voxels, const Placement& placement);

} // namespace proxmc::internal
