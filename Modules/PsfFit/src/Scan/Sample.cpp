#include "Sample.h"

#include <cmath>

#include "proxmc/Boxes.h"
#include "proxmc/Fill.h"
#include "proxmc/Missing.h"

namespace proxmc::internal {

namespace {

/// A whole brain PET, or the whole width of a body over some 20 cm.
constexpr double mostVoxels = 6e5;

/// Around the centre of what is brighter than the mean.
Box boxOfTissue(const Grid& grid, ConstValues observed) {
  Size size = grid.size;
  while (static_cast<double>(voxelCount(size)) > mostVoxels) {
    std::size_t& longest = *std::ranges::max_element(size);
    longest -= longest / 16 + 1;
  }
  if (size == grid.size) {
    return {{}, size};
  }
  const double mean = finiteSum(observed) / sumOf(observed, [](float own) { return std::isfinite(own); });
  const Flips reversed = grid.reversedAxes();
  Size sums{};
  std::size_t count = 0;
  forEachVoxel(grid.size, [&](std::size_t voxel, const Size& index) {
    if (observed[voxel] > mean) {
      for (std::size_t axis = 0; axis < 3; ++axis) {
        sums[axis] += reversed[axis] ? grid.size[axis] - 1 - index[axis] : index[axis];
      }
      ++count;
    }
  });
  const auto centre = perAxis<Size>([&](std::size_t axis) { return sums[axis] / std::max<std::size_t>(count, 1); });
  return boxAround(centre, size, grid.size).flipped(grid.size, reversed);
}

} // namespace

std::size_t axialAxisOf(const Grid& grid, Modality modality) {
  for (std::size_t axis = 0; axis < 2 && modality != Modality::Ct && modality != Modality::Mr; ++axis) {
    if (grid.anatomicalAxis(axis) == 2) {
      return axis;
    }
  }
  return 2;
}

Sample::Sample(const Grid& grid, ConstValues observed, const ModelOptions& options)
    : whole(grid.size),
      reversed(grid.reversedAxes()),
      box(boxOfTissue(grid, observed)),
      image{cut(grid, box), of(observed)},
      axial(axialAxisOf(grid, options.modality)) {
  if (options.fill) {
    std::ranges::replace(image.values, static_cast<float>(*options.fill), NAN);
  } else if (const std::optional<Fill> fill = findFill(image)) {
    markMissing(image.values, fill->voxels);
  }
  missing = mapped<Mask>(image.values, [](float own) { return !std::isfinite(own); });
  if (std::ranges::find(missing, false) == missing.end()) {
    std::ranges::fill(image.values, 0.0F);
  }
  fillMissing(image);
}

Field Sample::of(ConstValues other) const {
  Field part = cut(other, whole, box);
  flip(std::span(part), box.size, reversed);
  return part;
}

} // namespace proxmc::internal
