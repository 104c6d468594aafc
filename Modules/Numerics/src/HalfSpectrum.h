#pragma once

#include "AxisPlan.h"
#include "proxmc/Grid.h"
#include "proxmc/Parallel.h"

namespace proxmc::internal {

constexpr std::size_t divideUp(std::size_t value, std::size_t divisor) {
  return (value + divisor - 1) / divisor;
}

/// What the two halves of a sweep hand each other: an image or a gradient, transformed along the second axis alone.
/// Its rows are padded to whole vectors.
struct HalfSpectrum {
  explicit HalfSpectrum(const Size& longAxes)
      : size(longAxes),
        width(divideUp(size[0], mostLanes) * mostLanes),
        // These gaps keep long rows, and slices, off each other's cache sets.
        pitch(width + (width % 512 == 0 ? 2 * mostLanes : 0)),
        sliceStride((pitch * size[1] / mostLanes | 1U) * mostLanes),
        values(zeros(sliceStride * size[2])) {}

  [[nodiscard]] float* row(std::size_t y, std::size_t z) { return &values[z * sliceStride + y * pitch]; }
  [[nodiscard]] bool isCached() const { return voxelCount(size) <= cachedVoxels; }

  /// Without the axes of length one, which come last.
  Size size;
  std::size_t width;
  std::size_t pitch;
  std::size_t sliceStride;
  Field values;
};

} // namespace proxmc::internal
