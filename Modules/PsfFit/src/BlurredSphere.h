#pragma once

#include <vector>

#include "proxmc/Grid.h"

namespace proxmc::internal {

/// A uniform ball under a Gaussian, at the voxel centres of a grid whose first voxel is at the origin. The ball's level
/// is one. On a grid that is flat along an axis, the ball is a disc and that axis's SD is ignored.
std::vector<double> blurredSphere(const Grid& grid, const std::array<double, 3>& centreMm, double diameterMm,
                                  const std::array<double, 3>& sdMm);

} // namespace proxmc::internal
