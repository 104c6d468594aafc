#pragma once

#include "Calibration.h"

namespace proxmc::internal {

/// Sets the map's contours from the fitted depths and the allowance for corners. The whole true boundary lay between
/// the inner and the outer one in a share `level` of the replicas. `depthPerSize` is how far the surface moves as the
/// size grows by one.
void placeContours(const Evidence& evidence, double level, double depthPerSize, ConstValues depth,
                   ConstValues allowance, LesionMap& map);

} // namespace proxmc::internal
