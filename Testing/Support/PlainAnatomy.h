#pragma once

#include "PlainModel.h"

namespace proxmc::internal::test {

/// Σ w √(‖∇u‖² + ρ² ‖∇²u‖²) as docs/model.md states it, on the mirrored image.
template <class Image>
double anatomyPrior(const Image& u, const Grid& grid, double lengthMm, const Field& weights) {
  double sum = 0;
  for (std::size_t i = 0; i < u.size(); ++i) {
    const auto at = [&](std::size_t a, long alongA, std::size_t b, long alongB) {
      std::size_t voxel = 0;
      for (std::size_t axis = 0; axis < 3; ++axis) {
        const long index =
            static_cast<long>(indexOf(i, grid.size)[axis]) + (axis == a ? alongA : 0) + (axis == b ? alongB : 0);
        voxel += extended(index, grid.size[axis], Boundary::Mirror) * strides(grid.size)[axis];
      }
      return static_cast<double>(u[voxel]);
    };
    double squares = 0;
    for (std::size_t a = 0; a < 3; ++a) {
      squares += std::pow((at(a, 1, a, 0) - u[i]) / grid.spacingMm[a], 2);
      for (std::size_t b = 0; b < 3; ++b) {
        const double second = a == b ? at(a, 1, a, 0) - 2 * u[i] + at(a, -1, a, 0)
                                     : at(a, 1, b, 1) - at(a, 1, b, 0) - at(a, 0, b, 1) + u[i];
        squares += std::pow(lengthMm * second / (grid.spacingMm[a] * grid.spacingMm[b]), 2);
      }
    }
    sum += weights[i] * std::sqrt(squares);
  }
  return sum;
}

} // namespace proxmc::internal::test
