#include "proxmc/Patch.h"

#include <numeric>

namespace proxmc::internal {

namespace {

/// Calls `visit(voxelInA, voxelInB, length)` for each row that the boxes share.
template <class Visit>
void forEachSharedRow(const Box& a, const Box& b, const Visit& visit) {
  Size first{};
  Size end{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    first[axis] = std::max(a.first[axis], b.first[axis]);
    end[axis] = std::min(a.first[axis] + a.size[axis], b.first[axis] + b.size[axis]);
    if (first[axis] >= end[axis]) {
      return;
    }
  }
  for (std::size_t z = first[2]; z < end[2]; ++z) {
    for (std::size_t y = first[1]; y < end[1]; ++y) {
      const auto startIn = [&](const Box& box) {
        return ((z - box.first[2]) * box.size[1] + y - box.first[1]) * box.size[0] + first[0] - box.first[0];
      };
      visit(startIn(a), startIn(b), end[0] - first[0]);
    }
  }
}

} // namespace

double Patch::sum() const {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

Field Patch::within(const Box& other) const {
  Field result(other.voxels());
  addTo(other, result, 1, *this);
  return result;
}

double innerProduct(const Patch& patch, const Box& box, ConstValues values) {
  double sum = 0;
  forEachSharedRow(patch.box, box, [&](std::size_t own, std::size_t other, std::size_t length) {
    sum += std::transform_reduce(&patch.values[own], &patch.values[own] + length, &values[other], 0.0);
  });
  return sum;
}

void addTo(const Box& box, Values values, double factor, const Patch& patch) {
  forEachSharedRow(patch.box, box, [&](std::size_t own, std::size_t other, std::size_t length) {
    for (std::size_t i = 0; i < length; ++i) {
      values[other + i] += static_cast<float>(factor) * patch.values[own + i];
    }
  });
}

} // namespace proxmc::internal
