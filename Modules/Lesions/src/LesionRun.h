#pragma once

#include "proxmc/Lesions.h"
#include "proxmc/Optics.h"

namespace proxmc::internal {

/// Measures the lesion in each of some regions, which are in the order of their labels. At least one must lie in the
/// scan.
LesionResult measureRegions(const Placement& placement, ConstValues observed, const std::vector<Roi>& rois,
                            const Optics& optics, const Point& resolutionMm, const Options& options,
                            const Observer& observer);

} // namespace proxmc::internal
