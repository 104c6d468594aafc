#include "Orientation.h"

#include "Shells.h"
#include "proxmc/Box.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

/// The band that is looked at, in radians for each SD of the blur, and the window, in such SDs. Of those that were
/// tried, they part brains from penalised noise by the widest margin.
constexpr double bandFrequency = 1.5;
constexpr double tensorWindow = 1.5;

/// The weighted mean of ‖J‖² / (trace J)² for the structure tensor J, less what it is without any direction.
double coherenceOf(const Field& image, const Size& size, const Point& sd, const Field& weights) {
  std::vector<Field> gradients;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (const std::size_t stride = strides(size)[axis]; size[axis] > 1) {
      Field& gradient = gradients.emplace_back(image.size());
      forEachVoxel(size, [&](std::size_t i, const Size& at) {
        gradient[i] = static_cast<float>(sd[axis]) *
                      (image[at[axis] + 1 < size[axis] ? i + stride : i] - image[at[axis] > 0 ? i - stride : i]);
      });
    }
  }
  const LinearOperator window = smoother(size, scaled(sd, tensorWindow));
  Field trace(image.size());
  Field squares(image.size());
  for (std::size_t a = 0; a < gradients.size(); ++a) {
    for (std::size_t b = 0; b <= a; ++b) {
      Field element = window(Field(gradients[a]) * gradients[b]);
      addScaled(trace, a == b ? 1 : 0, element, trace);
      addScaled(squares, a == b ? 1 : 2, squared(std::move(element)), squares);
    }
  }
  const Field coherence = tabulate(image.size(), [&](std::size_t i) {
    return squares[i] < trace[i] * trace[i] ? squares[i] / (trace[i] * trace[i]) : 1;
  });
  return weightedMean(coherence, weights) - 1.0 / static_cast<double>(gradients.size());
}

} // namespace

double orientationOverChance(const Volume& observed, ConstValues inverseSd, const Field& window, const Blur& blur) {
  const Grid voxels{observed.grid.size};
  if (dimensionOf(voxels.size) < 2) {
    return HUGE_VAL;
  }
  const Field band =
      filter(voxels, bandAround(squaredProbeFrequencies(observed.grid, blur), bandFrequency))(observed.values) *
      inverseSd;
  Field signs(band.size());
  fillNormal({}, signs);
  std::ranges::transform(signs, signs.begin(), [](float z) { return std::copysign(1.0F, z); });
  const Field gaussian = filter(voxels, std::move(signs))(Field(band) * window);
  const Point sd = probeWindowVoxels(observed.grid, blur);
  return coherenceOf(band, voxels.size, sd, window) / coherenceOf(gaussian, voxels.size, sd, window);
}

} // namespace proxmc::internal
