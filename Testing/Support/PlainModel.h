#pragma once

// The model as docs/model.md states it, by direct sums in double. It shares no code with the library.

#include <cmath>
#include <vector>

#include "proxmc/Boundary.h"
#include "proxmc/Grid.h"

namespace proxmc::internal::test {

using Doubles = std::vector<double>;

inline std::size_t extended(long index, std::size_t length, Boundary boundary) {
  const long period = static_cast<long>(boundary == Boundary::Mirror ? 2 * length : length);
  const auto wrapped = static_cast<std::size_t>((index % period + period) % period);
  return wrapped < length ? wrapped : 2 * length - 1 - wrapped;
}

template <class Image>
Doubles convolve(const Image& x, const Size& size, const Volume& kernel, Boundary boundary) {
  double total = 0;
  for (const float weight : kernel.values) {
    total += weight;
  }
  Doubles result(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) {
    for (std::size_t j = 0; j < kernel.values.size(); ++j) {
      std::size_t source = 0;
      for (std::size_t axis = 0; axis < 3; ++axis) {
        const long offset =
            static_cast<long>(indexOf(j, kernel.grid.size)[axis]) - static_cast<long>(kernel.grid.size[axis] / 2);
        source +=
            extended(static_cast<long>(indexOf(i, size)[axis]) - offset, size[axis], boundary) * strides(size)[axis];
      }
      result[i] += kernel.values[j] / total * x[source];
    }
  }
  return result;
}

/// The forward difference along an axis, which is zero at the far edge.
template <class Image>
double forwardDifference(const Image& x, const Size& size, std::size_t voxel, std::size_t axis) {
  return indexOf(voxel, size)[axis] + 1 < size[axis] ? static_cast<double>(x[voxel + strides(size)[axis]]) - x[voxel]
                                                     : 0;
}

template <class Image>
double totalVariation(const Image& x, const Grid& grid) {
  double sum = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    double squares = 0;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      squares += std::pow(forwardDifference(x, grid.size, i, axis) / grid.spacingMm[axis], 2);
    }
    sum += std::sqrt(squares);
  }
  return sum;
}

struct PlainModel {
  Volume observed;
  Volume kernel;
  Boundary boundary;
  double noiseSd;
  double weight;

  template <class Image>
  [[nodiscard]] double energy(const Image& x) const {
    const Doubles blurred = convolve(x, observed.grid.size, kernel, boundary);
    double misfit = 0;
    for (std::size_t i = 0; i < x.size(); ++i) {
      misfit += std::pow((observed.values[i] - blurred[i]) / noiseSd, 2) / 2;
    }
    return misfit + weight * totalVariation(x, observed.grid);
  }
};

} // namespace proxmc::internal::test
