#pragma once

#include <Eigen/Core>

#include "proxmc/BlurSummary.h"

namespace proxmc::internal {

/// Of a BlurChange.
using BlurCovariance = Eigen::Matrix<double, 6, 6>;

/// Independent errors with this covariance. The first holds all that goes with the mean width, and the second the rest
/// of the overshoot.
std::vector<BlurChange> errorsOf(BlurCovariance covariance);

} // namespace proxmc::internal
