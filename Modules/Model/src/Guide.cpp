#include "proxmc/Guide.h"

#include "proxmc/Error.h"
#include "proxmc/Interpolation.h"
#include "proxmc/Parallel.h"
#include "proxmc/Roi.h"

namespace proxmc::internal {

namespace {

constexpr double mostPointsPerAxis = 4;

/// Points that fill one of the target's voxels about as densely as the source's do, from its centre in their index.
std::vector<Point> offsetsWithinVoxel(const Placement& source, const Placement& target) {
  std::array<Point, 3> steps{};
  Size counts{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    Size next{};
    next[axis] = 1;
    steps[axis] = difference(indexAt(source, positionOf(target, next)), indexAt(source, target.originMm));
    counts[axis] = static_cast<std::size_t>(std::clamp(std::ceil(norm(steps[axis]) - 0.01), 1.0, mostPointsPerAxis));
  }
  std::vector<Point> offsets;
  forEachVoxel(counts, [&](std::size_t /*point*/, const Size& index) {
    Point& offset = offsets.emplace_back();
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const double share = (static_cast<double>(index[axis]) + 0.5) / static_cast<double>(counts[axis]);
      offset = difference(offset, scaled(steps[axis], 0.5 - share));
    }
  });
  return offsets;
}

} // namespace

Volume layGuide(ConstValues values, const Placement& source, unsigned dimensions, const Placement& target) {
  if (dimensions < 3 && target.grid.size[2] > 1) {
    throw InputError("guide", "it is a 2-D picture, and the image is a volume; give a volume");
  }
  const std::vector<Point> offsets = offsetsWithinVoxel(source, target);
  Volume guide{target.grid, Field(target.grid.voxels(), NAN)};
  forEachBlock(guide.values.size(), blockSize, [&](std::size_t begin, std::size_t end) {
    for (std::size_t voxel = begin; voxel < end; ++voxel) {
      const Point centre = indexAt(source, positionOf(target, indexOf(voxel, target.grid.size)));
      if (voxelAt(centre, source.grid.size, dimensions) != SIZE_MAX) {
        double sum = 0;
        for (const Point& offset : offsets) {
          forEachLinearWeight(
              difference(centre, offset), source.grid.size,
              [&](std::size_t own, const Size& /*index*/, double weight) { sum += weight * values[own]; });
        }
        guide.values[voxel] = std::isfinite(sum) ? static_cast<float>(sum / static_cast<double>(offsets.size())) : NAN;
      }
    }
  });
  const auto first = std::ranges::find_if(guide.values, [](float g) { return !std::isnan(g); });
  if (first == guide.values.end()) {
    throw InputError("guide", "it lies outside the image; register it to the image");
  }
  if (std::all_of(first, guide.values.end(), [&](float g) { return std::isnan(g) || g == *first; })) {
    throw InputError("guide", "it is constant where the image lies, so it has no edge; register it to the image");
  }
  return guide;
}

} // namespace proxmc::internal
