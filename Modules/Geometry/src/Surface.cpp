#include "proxmc/Surface.h"

namespace proxmc::internal {

double longestChord(const std::vector<SurfacePoint>& surface) {
  Point centre{};
  for (const SurfacePoint& point : surface) {
    centre = difference(centre, scaled(point.placeMm, -1.0 / static_cast<double>(surface.size())));
  }
  std::vector<std::pair<double, Point>> byRadius;
  byRadius.reserve(surface.size());
  for (const SurfacePoint& point : surface) {
    byRadius.emplace_back(norm(difference(point.placeMm, centre)), point.placeMm);
  }
  std::sort(byRadius.begin(), byRadius.end(), std::greater());
  double longest = 0;
  for (auto a = byRadius.begin(); a != byRadius.end(); ++a) {
    for (auto b = a + 1; b != byRadius.end() && a->first + b->first > longest; ++b) {
      const Point chord = difference(a->second, b->second);
      longest = dot(chord, chord) > longest * longest ? norm(chord) : longest;
    }
  }
  return longest;
}

Field depthWithin(const std::vector<SurfacePoint>& surface, const Mask& inside, const Grid& grid, const Grid& coarse,
                  const Point& unitMm, double reach) {
  Field nearest(inside.size(), static_cast<float>(reach * reach));
  Field depth(inside.size());
  std::transform(inside.begin(), inside.end(), depth.begin(),
                 [&](bool in) { return static_cast<float>(in ? reach : -reach); });
  Point step{};
  Point span{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    step[axis] = grid.spacingMm[axis] / unitMm[axis];
    span[axis] = reach / step[axis];
  }
  for (const SurfacePoint& point : surface) {
    Point centre{};
    Point normal{};
    for (std::size_t axis = 0; axis < 3; ++axis) {
      centre[axis] = (point.placeMm[axis] + coarse.spacingMm[axis] / 2) / grid.spacingMm[axis] - 0.5;
      normal[axis] = point.normal[axis] * unitMm[axis];
    }
    normal = scaled(normal, 1 / norm(normal));
    const Box box = boxBetween(difference(centre, span), difference(centre, scaled(span, -1)), grid.size);
    forEachVoxel(box, grid.size, [&](std::size_t voxel, const Size& index) {
      Point offset{};
      for (std::size_t axis = 0; axis < 3; ++axis) {
        offset[axis] = (static_cast<double>(static_cast<std::ptrdiff_t>(index[axis])) - centre[axis]) * step[axis];
      }
      if (const auto square = static_cast<float>(dot(offset, offset)); square < nearest[voxel]) {
        nearest[voxel] = square;
        // Close by, the tangent plane is better than the point. Farther off, the normal may belong to a ragged end.
        const auto along = static_cast<float>(dot(offset, normal));
        depth[voxel] = square < 1 ? along : inside[voxel] ? std::sqrt(square) : -std::sqrt(square);
      }
    });
  }
  return depth;
}

} // namespace proxmc::internal
