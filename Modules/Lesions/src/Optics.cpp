#include "Optics.h"

#include <numbers>

#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

/// A voxel gathers at least its own width, whose SD is 1/√12 of it.
constexpr double leastSdVoxels = 0.2887;

double kernelSdVoxels(const Kernel& kernel, std::size_t axis) {
  Size line{1, 1, 1};
  line[axis] = 16 * kernel.size()[axis];
  const Transform transform(line, Boundary::Mirror);
  const auto transfer = kernel.transfer(transform);
  std::size_t k = 1;
  while (k + 1 < transfer.size() && std::abs(transfer[k]) > 0.5) {
    ++k;
  }
  return std::sqrt(-2 * std::log(std::clamp(std::abs(transfer[k]), 1e-6, 1.0))) / transform.frequency(axis, k);
}

} // namespace

Optics::Optics(const Grid& grid, const Acquisition& acquisition) : spacingMm(grid.spacingMm) {
  for (std::size_t axis = 0; axis < 3; ++axis) {
    spans[axis] = grid.size[axis] > 1;
    dimension += spans[axis] ? 1 : 0;
    givenSdMm[axis] = acquisition.kernel ? kernelSdVoxels(*acquisition.kernel, axis) * spacingMm[axis]
                                         : acquisition.fwhmMm[axis] / fwhmPerSd;
    sdMm[axis] = std::max(givenSdMm[axis], leastSdVoxels * spacingMm[axis]);
  }
}

Point Optics::stepInWidths() const {
  Point step{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    step[axis] = std::min(spacingMm[axis] / (fwhmPerSd * sdMm[axis]), 1.0);
  }
  return step;
}

Size Optics::voxelsFor(double widths) const {
  Size voxels{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    voxels[axis] = static_cast<std::size_t>(std::min(std::ceil(widths / stepInWidths()[axis]), 1e9));
  }
  return voxels;
}

double Optics::fwhmMm() const {
  double sum = 0;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    sum += spans[axis] ? sdMm[axis] : 0;
  }
  return fwhmPerSd * sum / dimension;
}

Box roomyBox(const Box& box, const Size& margin, const Size& whole) {
  Box roomy = box.grown(margin, whole);
  for (std::size_t axis = 0; axis < 3; ++axis) {
    std::size_t& size = roomy.size[axis];
    for (; !isQuickLength(size) && size < whole[axis]; ++size) {
      const bool before = roomy.first[axis] > 0 && (size % 2 == 0 || roomy.first[axis] + size == whole[axis]);
      roomy.first[axis] -= before ? 1 : 0;
    }
  }
  return roomy;
}

std::vector<double> frequenciesOf(const Grid& grid, std::size_t axis) {
  std::vector<double> frequencies(grid.size[axis]);
  for (std::size_t k = 0; k < frequencies.size(); ++k) {
    frequencies[k] =
        std::numbers::pi * static_cast<double>(k) / (static_cast<double>(grid.size[axis]) * grid.spacingMm[axis]);
  }
  return frequencies;
}

Field gaussianGain(const Grid& grid, const Point& sdMm) {
  std::array<std::vector<double>, 3> factors;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    for (const double frequency : frequenciesOf(grid, axis)) {
      factors[axis].push_back(std::exp(-std::pow(frequency * sdMm[axis], 2) / 2));
    }
  }
  return separableField(factors, flushedGain);
}

Field squaredFrequencies(const Grid& grid, const Point& lengthMm) {
  const std::array frequencies{frequenciesOf(grid, 0), frequenciesOf(grid, 1), frequenciesOf(grid, 2)};
  Field squares(grid.voxels());
  forEachVoxel(grid.size, [&](std::size_t k, const Size& index) {
    for (std::size_t axis = 0; axis < 3; ++axis) {
      squares[k] += static_cast<float>(std::pow(frequencies[axis][index[axis]] * lengthMm[axis], 2));
    }
  });
  return squares;
}

Field filtered(Transform& transform, ConstValues image, ConstValues gain) {
  Field result(image.begin(), image.end());
  if (!gain.empty()) {
    transform.filter(result, gain, result);
  }
  return result;
}

} // namespace proxmc::internal
