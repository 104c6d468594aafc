#include <cmath>

#include "Read/Geometry.h"

namespace proxmc::internal {

Field resampleNearest(const Scan& source, const Placement& target, float outside) {
  const Grid& grid = source.placement.grid;
  Field values(target.grid.voxels(), outside);
  for (std::size_t i = 0; i < values.size(); ++i) {
    const Point offset = difference(positionOf(target, indexOf(i, target.grid.size)), source.placement.originMm);
    std::size_t voxel = 0;
    bool inside = true;
    // A 2-D file may not say where its plane lies.
    for (std::size_t axis = 0; inside && axis < source.info.dimension; ++axis) {
      const double index = std::floor(dot(offset, grid.direction[axis]) / grid.spacingMm[axis] + 0.5);
      inside = index >= 0 && index < static_cast<double>(grid.size[axis]);
      voxel += inside ? static_cast<std::size_t>(index) * strides(grid.size)[axis] : 0;
    }
    values[i] = inside ? source.values[voxel] : outside;
  }
  return values;
}

} // namespace proxmc::internal
