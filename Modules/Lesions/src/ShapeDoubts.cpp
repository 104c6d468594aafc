#include "ShapeDoubts.h"

#include <numbers>
#include <numeric>

namespace proxmc::internal {

namespace {

/// From spheres of 1 to 3 slices. Beyond a fitted extent the error falls as its eighth power. These are that extent on
/// a slice, and halfway between two.
constexpr double thinOnSlice = 1.4;
constexpr double thinBetween = 2.2;
constexpr double mostThinDoubt = 0.25;
/// A ball that has sunk into a wall by half its radius hides this mean depth, over the root of the contact's area. Half
/// of that is taken as the SD.
constexpr double hiddenBulge = 0.18 / 2;
/// More would say that even what can be seen is in doubt.
constexpr double mostContactDoubt = 0.15;

} // namespace

Thinness thinnessOf(const Shape& shape, const FineGrid& fine, const Optics& optics) {
  Thinness worst;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    std::array<double, 3> moments{};
    for (const std::size_t cell : shape.cells) {
      const auto place = static_cast<double>(indexOf(cell, fine.grid().size)[axis]);
      moments[0] += shape.occupancy[cell];
      moments[1] += shape.occupancy[cell] * place;
      moments[2] += shape.occupancy[cell] * place * place;
    }
    const double cellVoxels = fine.grid().spacingMm[axis] / optics.spacingMm[axis];
    const double centre = moments[1] / moments[0];
    // The diameter of the ball with this variance.
    const double variance = moments[2] / moments[0] - centre * centre + 1.0 / 12;
    const double voxels = 2 * std::sqrt((optics.dimension + 2) * variance) * cellVoxels;
    const double between = std::pow(std::cos(std::numbers::pi * (centre + 0.5) * cellVoxels), 2);
    const double thinVoxels = std::lerp(thinOnSlice, thinBetween, between);
    const double doubt = std::min(optics.gainAtNyquist(axis) * std::pow(thinVoxels / voxels, 8), mostThinDoubt);
    if (doubt > worst.doubt) {
      worst = {voxels, doubt};
    }
  }
  return worst;
}

double contactDoubt(const Shape& shape, const FineGrid& fine) {
  const double dimension = fine.optics().dimension;
  const double area =
      static_cast<double>(std::accumulate(shape.atFaces.begin(), shape.atFaces.end(), shape.blocked.size())) *
      std::pow(fine.cellVolume(), 1 - 1 / dimension);
  return std::min(
      area * std::max(fine.optics().fwhmMm(), hiddenBulge * std::pow(area, 1 / (dimension - 1))) / shape.volume,
      mostContactDoubt);
}

} // namespace proxmc::internal
