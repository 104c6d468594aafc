#include "proxmc/Optics.h"

#include <numbers>

namespace proxmc::internal {

namespace {

/// A voxel gathers at least its own width, whose SD is 1/√12 of it.
constexpr double leastSdVoxels = 0.2887;

} // namespace

Optics::Optics(const Grid& grid, const ObservationModel& model)
    : size(grid.size),
      spacingMm(grid.spacingMm),
      dimension(dimensionOf(size)),
      givenSdMm(scaled(model.blur->fwhmMm(), 1 / fwhmPerSd)) {
  for (std::size_t axis = 0; axis < 3; ++axis) {
    spans[axis] = grid.size[axis] > 1;

    sdMm[axis] = std::max(givenSdMm[axis], leastSdVoxels * spacingMm[axis]);
  }
  blur = adjusted(model.blur, 1, difference(product(sdMm, sdMm), product(givenSdMm, givenSdMm)));
  statedWidthSd = std::sqrt(sumOf(model.blurErrors, [](const BlurChange& error) {
    return std::pow((error[0] + error[1] + error[2]) / 3 - steepnessOfOvershoot * error[3], 2);
  }));
}

Point Optics::stepInWidths() const {
  return perAxis([&](std::size_t axis) { return std::min(spacingMm[axis] / (fwhmPerSd * sdMm[axis]), 1.0); });
}

Size Optics::voxelsFor(double widths) const {
  return perAxis<Size>([&](std::size_t axis) { return std::min(std::ceil(widths / stepInWidths()[axis]), 1e9); });
}

double Optics::gainAtNyquist(std::size_t axis) const {
  Point frequency{};
  frequency[axis] = std::numbers::pi / spacingMm[axis];
  return spans[axis] ? std::abs(blur->gainAt(frequency)) : 0;
}

} // namespace proxmc::internal
