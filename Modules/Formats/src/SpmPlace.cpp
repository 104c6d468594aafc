#include "SpmPlace.h"

#include "MatlabFile.h"

namespace proxmc::internal {

namespace {

void noteFlip(Scan& scan) {
  scan.sidesAssumed = true;
  scan.info.warnings.emplace_back(
      "the file does not say which side is left, so its first axis is flipped as SPM does by default; check the sides");
}

} // namespace

std::optional<Affine> affineOfMatFile(const Path& path, Scan& scan) {
  constexpr std::size_t matrix = 16;
  auto arrays = readMatlabArrays(path);
  // SPM99 wrote only M, which leaves out the flip that a site's settings add.
  const bool flipped = arrays["mat"].empty();
  const std::vector<double>& values = arrays[flipped ? "M" : "mat"];
  if (values.empty() || values.size() % matrix != 0 || values[matrix - 1] != 1) {
    return std::nullopt;
  }
  if (!std::equal(values.begin() + matrix, values.end(), values.begin())) {
    throw InputError("it gives each frame a place of its own; reslice the frames in SPM");
  }
  if (flipped) {
    noteFlip(scan);
  }
  Affine affine{};
  for (std::size_t column = 0; column < affine.size(); ++column) {
    affine[column] = {flipped ? -values[4 * column] : values[4 * column], values[4 * column + 1],
                      values[4 * column + 2]};
  }
  // MATLAB counts voxels from 1.
  for (std::size_t axis = 0; axis < 3; ++axis) {
    affine[3] = difference(affine[3], scaled(affine[axis], -1));
  }
  return affine;
}

std::optional<Affine> affineOfOrigin(const Point& voxel, const Point& spacing, Scan& scan) {
  Affine affine{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    // Other programs keep text in that field, which as a number lies far outside the image.
    const auto length = static_cast<double>(scan.placement.grid.size[axis]);
    if (voxel == Point{} || voxel[axis] <= -length || voxel[axis] >= 2 * length) {
      return std::nullopt;
    }
    affine[axis][axis] = axis == 0 ? -spacing[axis] : spacing[axis];
    affine[3][axis] = (1 - voxel[axis]) * affine[axis][axis];
  }
  noteFlip(scan);
  return affine;
}

} // namespace proxmc::internal
