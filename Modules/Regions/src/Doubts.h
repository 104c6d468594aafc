#pragma once

#include "Estimator.h"

namespace proxmc::internal {

/// The second moments of the errors that a wrong FWHM and a misplaced atlas make in the means.
/// `shiftMm` is the misplacement that is apparent, and `shiftSdMm` the SD of one more, along each of the scene's axes.
Eigen::MatrixXd doubtsOf(const Scene& scene, const Variation& variation, const Estimator& estimator,
                         const Point& shiftMm, double shiftSdMm);

/// The shift along the scene's axes that best takes the first fit to the scan, within the regions.
Point apparentShiftMm(const Scene& scene, const Variation& variation);

} // namespace proxmc::internal
