#include "Regions/Slabs.h"

#include <map>

namespace proxmc::internal {

namespace {

/// Files round positions to about a hundredth of a millimetre.
constexpr double samePlaneMm = 0.05;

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

} // namespace

double planeSpacing(std::vector<double> offsetsMm) {
  std::sort(offsetsMm.begin(), offsetsMm.end());
  std::vector<double> gaps;
  for (std::size_t i = 1; i < offsetsMm.size(); ++i) {
    if (offsetsMm[i] - offsetsMm[i - 1] > samePlaneMm) {
      gaps.push_back(offsetsMm[i] - offsetsMm[i - 1]);
    }
  }
  std::sort(gaps.begin(), gaps.end());
  return gaps.empty() ? 0 : gaps[(gaps.size() - 1) / 2];
}

std::vector<std::size_t> voxelsOfSlabs(const std::vector<Figure>& figures, const Point& normal, double thicknessMm,
                                       const Placement& target) {
  std::map<double, std::vector<const Figure*>> planes;
  for (const Figure& figure : figures) {
    const double offset = dot(figure.cornersMm[0], normal);
    const auto near = planes.lower_bound(offset - samePlaneMm);
    (near != planes.end() && near->first < offset + samePlaneMm ? near->second : planes[offset]).push_back(&figure);
  }
  std::vector<std::size_t> voxels;
  for (const auto& plane : planes) {
    std::map<std::size_t, bool> odd;
    for (const Figure* figure : plane.second) {
      forEachVoxel(reachOf(*figure, thicknessMm, target), target.grid.size, [&](std::size_t voxel, const Size& index) {
        const Point position = positionOf(target, index);
        const double height = dot(position, normal) - plane.first;
        // Slabs overlap a little, so that rounding leaves no slice out.
        if (std::abs(height) <= thicknessMm / 2 + samePlaneMm / 5 &&
            figure->holds(difference(position, scaled(normal, height)))) {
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
  for (const Figure& figure : voxels.empty() ? std::span(figures) : std::span<const Figure>()) {
    Point middle{};
    for (const Point& corner : figure.cornersMm) {
      middle = difference(middle, scaled(corner, -1.0 / static_cast<double>(figure.cornersMm.size())));
    }
    voxels.push_back(voxelAt(indexAt(target, middle), target.grid.size));
  }
  std::erase(voxels, SIZE_MAX);
  std::sort(voxels.begin(), voxels.end());
  voxels.erase(std::unique(voxels.begin(), voxels.end()), voxels.end());
  return voxels;
}

} // namespace proxmc::internal
