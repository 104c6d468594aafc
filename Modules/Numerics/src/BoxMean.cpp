#include "proxmc/BoxMean.h"

#include "proxmc/Parallel.h"

namespace proxmc::internal {

namespace {

/// `length` means, each of `terms` values that lie `stride` apart.
template <class Real>
void average(const Real* values, std::size_t terms, std::size_t stride, std::size_t length, Real* result) {
  std::copy_n(values, length, result);
  for (std::size_t term = 1; term < terms; ++term) {
    std::transform(result, result + length, values + term * stride, result, std::plus());
  }
  std::transform(result, result + length, result, [&](Real sum) { return sum / static_cast<Real>(terms); });
}

template <class Real>
void averageAlong(std::size_t axis, const Real* values, const Size& size, std::size_t radius, Real* result) {
  const std::size_t nx = size[0];
  const std::size_t stride = strides(size)[axis];
  const auto averageAt = [&](std::size_t voxel, std::size_t index, std::size_t length) {
    const std::size_t before = std::min(index, radius);
    const std::size_t after = std::min(size[axis] - 1 - index, radius);
    average(values + voxel - before * stride, before + 1 + after, stride, length, result + voxel);
  };
  forEachBlock(size[1] * size[2], blockSize / nx + 1, [&](std::size_t begin, std::size_t end) {
    for (std::size_t row = begin; row < end; ++row) {
      for (std::size_t x = 0; x < nx;) {
        // Voxels whose boxes are cut alike go together.
        const std::size_t length = axis > 0 ? nx : x == radius && nx > 2 * radius ? nx - 2 * radius : 1;
        averageAt(row * nx + x, axis == 0 ? x : indexOf(row * nx, size)[axis], length);
        x += length;
      }
    }
  });
}

} // namespace

template <class Real>
Buffer<Real> boxMean(Buffer<Real> values, const Size& size, const Size& radius) {
  Buffer<Real> result = zeros<Real>(values.size());
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (radius[axis] > 0 && size[axis] > 1) {
      averageAlong(axis, values.data(), size, radius[axis], result.data());
      std::swap(values, result);
    }
  }
  return values;
}

template Buffer<float> boxMean(Buffer<float>, const Size&, const Size&);
template Buffer<double> boxMean(Buffer<double>, const Size&, const Size&);

} // namespace proxmc::internal
