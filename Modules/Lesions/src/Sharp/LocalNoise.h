#pragma once

#include "proxmc/Optics.h"

namespace proxmc::internal {

/// Corrects the noise's spectrum, band by band, where a whitened residual shows it to be wrong under a
/// mask. So texture in the background, and noise that differs from the rest of the scan's, reach the intervals.
/// Returns the factor in the band that bears most on a volume.
double correctSpectrum(const Grid& grid, const Optics& optics, Field whitenedResidual, const Mask& background,
                       NoiseModel& noise);

} // namespace proxmc::internal
