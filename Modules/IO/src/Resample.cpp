#include "proxmc/Roi.h"
#include "proxmc/Scan.h"

namespace proxmc::internal {

Field resampleNearest(const Scan& source, const Placement& target, float outside) {
  Field values(target.grid.voxels());
  forEachVoxel(target.grid.size, [&](std::size_t voxel, const Size& index) {
    // A 2-D file may not say where its plane lies.
    const std::size_t there = voxelAt(indexAt(source.placement, positionOf(target, index)), source.placement.grid.size,
                                      source.info.dimension);
    values[voxel] = there != SIZE_MAX ? source.values[there] : outside;
  });
  return values;
}

} // namespace proxmc::internal
