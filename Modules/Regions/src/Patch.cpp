#include "proxmc/Patch.h"

#include <numeric>
#include "proxmc/Boxes.h"

namespace proxmc::internal {

namespace {

/// Calls `visit(voxelInA, voxelInB, length)` for each row that the boxes share.
template <class Visit>
void forEachSharedRow(const Box& a, const Box& b, const Visit& visit) {
  const Box shared = overlap(a, b);
  const Box rows{shared.first, {std::min<std::size_t>(shared.size[0], 1), shared.size[1], shared.size[2]}};
  forEachVoxel(rows, {}, [&](std::size_t /*voxel*/, const Size& index) {
    visit(a.offsetOf(index), b.offsetOf(index), shared.size[0]);
  });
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
