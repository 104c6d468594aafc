#pragma once

#include "proxmc/ObservationModel.h"

namespace proxmc::internal {

/// The SD at each voxel of what the blur's uncertainty does to a sharpened image.
///
/// Each error of the blur would change the scan of that image. The estimate takes that change for the truth's, and
/// sharpens it as far as the scan holds its frequencies. The image is in the scan's unit.
Field blurSpreadOf(const ObservationModel& scanner, const Grid& grid, const Field& mean);

} // namespace proxmc::internal
