#pragma once

#include <cmath>

#include "proxmc/Updates.h"

namespace proxmc::internal {

/// Enough to find a mode a few voxels wide that is three times as stiff as the rest of a large image.
inline constexpr int powerIterations = 24;

/// The largest eigenvalue of a positive operator, from below. `apply` works in place on `vector`, which is left as
/// the start for the next call. An empty one starts as noise.
template <class Apply>
double largestEigenvalue(std::size_t size, Field& vector, int iterations, const Apply& apply) {
  if (vector.empty()) {
    vector.resize(size);
    fillNormal({}, vector);
  }
  double length = std::sqrt(squaredNorm(vector));
  for (int iteration = 0; iteration < iterations && length > 0; ++iteration) {
    for (float& value : vector) {
      value /= static_cast<float>(length);
    }
    apply(vector);
    length = std::sqrt(squaredNorm(vector));
  }
  return length;
}

} // namespace proxmc::internal
