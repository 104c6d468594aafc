#pragma once

#include <algorithm>
#include <array>
#include <cstddef>

#include "proxmc/Field.h"

namespace proxmc::internal {

using Size = std::array<std::size_t, 3>;
using Flips = std::array<bool, 3>;

inline std::size_t voxelCount(const Size& size) {
  return size[0] * size[1] * size[2];
}

/// How far apart in memory two neighbours along each axis are.
inline Size strides(const Size& size) {
  return {1, size[0], size[0] * size[1]};
}

inline Size indexOf(std::size_t voxel, const Size& size) {
  return {voxel % size[0], voxel / size[0] % size[1], voxel / (size[0] * size[1])};
}

inline std::size_t voxelOf(const Size& index, const Size& size) {
  return (index[2] * size[1] + index[1]) * size[0] + index[0];
}

/// The number of axes that are longer than one voxel.
inline unsigned dimensionOf(const Size& size) {
  return 3 - static_cast<unsigned>(std::ranges::count(size, 1));
}

template <class Triple = std::array<double, 3>, class Function>
Triple perAxis(const Function& function) {
  using Value = typename Triple::value_type;
  return {static_cast<Value>(function(0)), static_cast<Value>(function(1)), static_cast<Value>(function(2))};
}

/// A lattice of voxels. A 2-D image has a third axis of length one.
struct Grid {
  Size size{1, 1, 1};
  std::array<double, 3> spacingMm{1, 1, 1};
  /// The unit vector of each axis, in the patient's L, P, S coordinates.
  std::array<std::array<double, 3>, 3> direction{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

  [[nodiscard]] std::size_t voxels() const { return voxelCount(size); }
  /// Which of L, P and S (0, 1, 2) an axis is nearest to.
  [[nodiscard]] std::size_t anatomicalAxis(std::size_t axis) const;
  /// To six digits. Readers derive the voxel size from a file's floats in different ways, and must get the same bits.
  void roundSpacing();
  /// The axes that run toward R, A or I.
  [[nodiscard]] Flips reversedAxes() const;
};

struct Volume {
  Grid grid;
  Field values;
};

/// Reverses the chosen axes in place. A voxel is `values.size() / voxelCount(size)` consecutive values.
template <class Range>
void flip(Range&& values, const Size& size, const Flips& flips) {
  std::size_t run = values.size() / voxelCount(size);
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const std::size_t block = run * size[axis];
    for (std::size_t start = 0; flips[axis] && start < values.size(); start += block) {
      for (std::size_t i = 0; i < size[axis] / 2; ++i) {
        const auto at = [&](std::size_t offset) {
          return values.begin() + static_cast<std::ptrdiff_t>(start + offset);
        };
        std::swap_ranges(at(i * run), at((i + 1) * run), at(block - (i + 1) * run));
      }
    }
    run = block;
  }
}

} // namespace proxmc::internal
