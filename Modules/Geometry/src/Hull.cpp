#include "proxmc/Morphology.h"

#include <libqhull_r/libqhull_r.h>
#include <memory>

#include "proxmc/Error.h"

namespace proxmc::internal {

namespace {

/// In voxels. Each centre stands for an octahedron of this radius, so that a flat mask has a hull with a volume too.
constexpr double thickness = 1e-3;

/// Normal · index + offset is negative inside.
struct Plane {
  Point normal;
  double offset;
};

/// The coordinates of points around the first and the last voxel of each row, which have the same hull as the mask.
std::vector<double> cornersOf(const Mask& mask, const Size& size) {
  std::vector<double> coordinates;
  forEachVoxel({{}, {1, size[1], size[2]}}, size, [&](std::size_t start, const Size& index) {
    const auto row = mask.begin() + static_cast<std::ptrdiff_t>(start);
    const auto end = row + static_cast<std::ptrdiff_t>(size[0]);
    const auto first = std::find(row, end, true);
    const auto last = std::find(std::reverse_iterator(end), std::reverse_iterator(first), true).base();
    for (std::size_t corner = 0; corner < 12 && first != end; ++corner) {
      Point point{static_cast<double>((corner < 6 ? first : last - 1) - row), static_cast<double>(index[1]),
                  static_cast<double>(index[2])};
      point[corner % 3] += corner % 2 == 0 ? thickness : -thickness;
      coordinates.insert(coordinates.end(), point.begin(), point.end());
    }
  });
  return coordinates;
}

std::vector<Plane> facetsOf(std::vector<double> coordinates) {
  const auto release = [](qhT* hull) {
    int unused = 0;
    qh_freeqhull(hull, False);
    qh_memfreeshort(hull, &unused, &unused);
  };
  qhT state;
  qh_zero(&state, stderr);
  const std::unique_ptr<qhT, decltype(release)> hull(&state, release);
  // Points of a lattice are coplanar by the hundred. QJ moves each by far less than the thickness, and Pp keeps quiet.
  std::string command = "qhull QJ Pp";
  if (qh_new_qhull(hull.get(), 3, static_cast<int>(coordinates.size() / 3), coordinates.data(), False, command.data(),
                   nullptr, stderr) != 0) {
    throw RunError("a convex hull could not be computed");
  }
  std::vector<Plane> planes;
  for (const facetT* facet = hull->facet_list; facet->next != nullptr; facet = facet->next) {
    planes.push_back({{facet->normal[0], facet->normal[1], facet->normal[2]}, facet->offset});
  }
  return planes;
}

} // namespace

Mask convexHullOf(const Mask& mask, const Size& size) {
  Mask hull(mask.size());
  if (countOf(mask) == 0) {
    return hull;
  }
  const std::vector<Plane> planes = facetsOf(cornersOf(mask, size));
  // Along each row, the hull is one interval.
  forEachVoxel({{}, {1, size[1], size[2]}}, size, [&](std::size_t start, const Size& index) {
    double from = 0;
    auto to = static_cast<double>(size[0] - 1);
    for (const auto& [normal, offset] : planes) {
      const double limit =
          -(offset + normal[1] * static_cast<double>(index[1]) + normal[2] * static_cast<double>(index[2])) / normal[0];
      from = std::signbit(normal[0]) ? std::max(from, limit) : from;
      to = std::signbit(normal[0]) ? to : std::min(to, limit);
    }
    for (std::size_t x = 0; x < size[0]; ++x) {
      hull[start + x] = static_cast<double>(x) >= from && static_cast<double>(x) <= to;
    }
  });
  return hull;
}

} // namespace proxmc::internal
