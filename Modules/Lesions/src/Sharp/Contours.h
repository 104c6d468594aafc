#pragma once

#include "Sharp/Calibration.h"

namespace proxmc::internal {

/// The contours from the fitted depths and the allowance for corners. The whole true boundary lay between
/// the inner and the outer one in a share `level` of the trials. `depthPerSize` is how far the surface moves as the
/// size grows by one.
LesionContours placeContours(const Evidence& evidence, double level, double depthPerSize, ConstValues depth,
                             ConstValues allowance);

} // namespace proxmc::internal
