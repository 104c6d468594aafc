#pragma once

// Second differences remove slopes, so they show the noise beside smooth anatomy.

#include <vector>

#include "proxmc/Grid.h"

namespace proxmc::internal {

/// The variance of the values within 3.5 SD, scaled to be right for Gaussian ones.
double clippedVariance(const std::vector<double>& squares);

/// Second differences along an axis, over √6 so that white noise keeps its variance. NaN where they do not fit.
Field secondDifferences(const Field& y, const Size& size, std::size_t axis, std::size_t lag);

/// Second differences along every axis in turn, which leave little of anything that was blurred.
Field finestDetail(Field y, const Size& size);

/// Their variance in unit noise whose autocorrelation is lag1^(k²).
double secondDifferenceFactor(double lag1, int lag);

} // namespace proxmc::internal
