#include "proxmc/Surface.h"

namespace proxmc::internal {

double longestChord(const std::vector<SurfacePoint>& surface) {
  Point centre{};
  for (const SurfacePoint& point : surface) {
    centre = difference(centre, scaled(point.placeMm, -1.0 / static_cast<double>(surface.size())));
  }
  auto byRadius = mapped<std::vector<std::pair<double, Point>>>(surface, [&](const SurfacePoint& point) {
    return std::pair(norm(difference(point.placeMm, centre)), point.placeMm);
  });
  std::ranges::sort(byRadius, std::greater());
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
  Field depth = mapped(inside, [&](bool in) { return static_cast<float>(in ? reach : -reach); });
  const Point step = quotient(grid.spacingMm, unitMm);
  const Point span = quotient({reach, reach, reach}, step);
  for (const SurfacePoint& point : surface) {
    const Point centre = perAxis([&](std::size_t axis) {
      return (point.placeMm[axis] + coarse.spacingMm[axis] / 2) / grid.spacingMm[axis] - 0.5;
    });
    Point normal = product(point.normal, unitMm);
    normal = scaled(normal, 1 / norm(normal));
    const Box box = boxBetween(difference(centre, span), difference(centre, scaled(span, -1)), grid.size);
    forEachVoxel(box, grid.size, [&](std::size_t voxel, const Size& index) {
      const Point offset = product(difference(pointOf(index), centre), step);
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
