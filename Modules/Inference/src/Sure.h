#pragma once

#include <cstddef>
#include <vector>

namespace proxmc::internal {

/// The shrinkage of the singular values that has the least of Stein's unbiased risk, in noise of unit variance.
double sureThreshold(const std::vector<double>& values, std::size_t longSide);

} // namespace proxmc::internal
