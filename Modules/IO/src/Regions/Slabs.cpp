#include "Regions/Slabs.h"

#include <map>

namespace proxmc::internal {

namespace {

Box reachOf(const Figure& figure, double thicknessMm, const Placement& target) {
  Point low{HUGE_VAL, HUGE_VAL, HUGE_VAL};
  Point high = scaled(low, -1);
  for (const Point& corner : figure.cornersMm) {
    const Point index = indexAt(target, corner);
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const double reach = thicknessMm / target.grid.spacingMm[axis];
      low[axis] = std::min(low[axis], index[axis] - reach);
      high[axis] = std::max(high[axis], index[axis] + reach);
    }
  }
  return boxBetween(low, high, target.grid.size);
}

/// Adds the voxels in a slab that lie in an odd number of its plane's figures.
void addVoxels(const Slab& slab, const std::vector<const Figure*>& figures, const Point& normal,
               const Placement& target, std::vector<std::size_t>& voxels) {
  std::map<std::size_t, bool> odd;
  for (const Figure* figure : figures) {
    forEachVoxel(
        reachOf(*figure, slab.highMm - slab.lowMm, target), target.grid.size,
        [&](std::size_t voxel, const Size& index) {
          const Point position = positionOf(target, index);
          const double height = dot(position, normal);
          if (slab.holds(height) && figure->holds(difference(position, scaled(normal, height - slab.planeMm)))) {
            odd[voxel] = !odd[voxel];
          }
        });
  }
  for (const auto& [voxel, inside] : odd) {
    if (inside) {
      voxels.push_back(voxel);
    }
  }
}

} // namespace

std::vector<std::size_t> voxelsOfSlabs(const std::vector<Figure>& figures, const Planes& planes,
                                       const Placement& target) {
  const Point& normal = planes.normal();
  std::map<const Slab*, std::vector<const Figure*>> bySlab;
  for (const Figure& figure : figures) {
    bySlab[&planes.slabAt(dot(figure.cornersMm[0], normal))].push_back(&figure);
  }
  std::vector<std::size_t> voxels;
  for (const auto& [slab, own] : bySlab) {
    addVoxels(*slab, own, normal, target, voxels);
  }
  if (voxels.empty()) {
    const double half = voxelExtentMm(target.grid, normal) / 2;
    for (const auto& [slab, own] : bySlab) {
      addVoxels({slab->planeMm, slab->planeMm - half, slab->planeMm + half}, own, normal, target, voxels);
    }
  }
  for (const Figure& figure : voxels.empty() ? std::span(figures) : std::span<const Figure>()) {
    Point middle{};
    for (const Point& corner : figure.cornersMm) {
      middle = difference(middle, scaled(corner, -1.0 / static_cast<double>(figure.cornersMm.size())));
    }
    voxels.push_back(voxelAt(indexAt(target, middle), target.grid.size));
  }
  std::erase(voxels, SIZE_MAX);
  std::ranges::sort(voxels);
  voxels.erase(std::unique(voxels.begin(), voxels.end()), voxels.end());
  return voxels;
}

} // namespace proxmc::internal
