#pragma once

// A lesion's status, and the words for it.

#include "Extent.h"
#include "Finding/Search.h"

namespace proxmc::internal {

/// The shares of a lesion's surface that are not its own edge.
struct Contact {
  double imageEdge = 0;
  /// The end of its region and margin, or another focus.
  double regionEnd = 0;
  double attachment = 0;
  double mask = 0;
};

/// `inside` marks the lesion's voxels in the closeup.
Contact contactOf(const Extent& extent, const Mask& inside, const Closeup& closeup, const Site& site,
                  const Surroundings& parts);

/// Sets the status and its reason, and adds the warnings.
void giveStatus(const Extent& extent, const Contact& contact, const Finding& finding, LesionEdge edge, Lesion& lesion);

/// Whether most of a region is masked or missing.
bool lacksData(const Scene& scene, const Mask& region);

/// Makes a threshold a misfit if the scan is saturated or has no data where it is met. `probability` is its image.
void checkRecorded(const Scene& scene, const Mask& region, ConstValues probability, ThresholdMeasures& threshold);

/// Makes whatever is `ok` a misfit if the noise, or the posterior mean if there is one, fails the check in the region.
void checkPlaces(const Scene& scene, const Mask& region, ConstValues mean, Lesion& lesion);

std::string describeAbsence(const Finding& finding, const LesionOptions& options);

} // namespace proxmc::internal
