#include "proxmc/MeasuredKernel.h"

#include <cmath>

#include "Kernel.h"
#include "proxmc/Error.h"
#include "proxmc/Interpolation.h"
#include "proxmc/Missing.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// A smaller kernel's faces are part of its peak.
constexpr std::size_t leastSideForOffset = 9;
constexpr double lanczosLobes = 4;
constexpr double mostResampledVoxels = 2e8;

/// The median of the voxels that are `depth` from the nearest face.
double shellLevel(const Volume& kernel, std::size_t depth) {
  const Size& size = kernel.grid.size;
  Field shell;
  for (std::size_t i = 0; i < kernel.values.size(); ++i) {
    std::size_t nearest = SIZE_MAX;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const std::size_t index = indexOf(i, size)[axis];
      nearest = size[axis] < leastSideForOffset ? nearest : std::min({nearest, index, size[axis] - 1 - index});
    }
    if (nearest == depth) {
      shell.push_back(kernel.values[i]);
    }
  }
  std::ranges::sort(shell);
  return shell.empty() ? 0 : shell[shell.size() / 2];
}

/// A blur's tail falls toward the faces, and a camera's offset does not.
double pedestalOf(const Volume& kernel) {
  const double level = shellLevel(kernel, 0);
  const double peak = std::ranges::max(kernel.values);
  const double share = std::abs(level) * static_cast<double>(kernel.values.size()) / std::abs(finiteSum(kernel.values));
  const bool flat = std::abs(shellLevel(kernel, 1) - level) < 0.05 * std::abs(level);
  return flat && level < 0.9 * peak && share > 0.02 ? level : 0;
}

/// Maps each line along an axis to one of a new length, with `weight(to, from)` between their voxels.
template <class Weight>
void mapAxis(Volume& kernel, std::size_t axis, std::size_t length, const Weight& weight) {
  const std::size_t old = kernel.grid.size[axis];
  const std::size_t stride = strides(kernel.grid.size)[axis];
  Field mapped(kernel.values.size() / old * length);
  for (std::size_t to = 0; to < length; ++to) {
    for (std::size_t from = 0; from < old; ++from) {
      const auto factor = static_cast<float>(weight(to, from));
      for (std::size_t line = 0; factor != 0 && line < mapped.size() / length; ++line) {
        mapped[(line / stride * length + to) * stride + line % stride] +=
            factor * kernel.values[(line / stride * old + from) * stride + line % stride];
      }
    }
  }
  kernel.grid.size[axis] = length;
  kernel.values = std::move(mapped);
}

void treatPeak(Volume& kernel, bool centre, std::vector<std::string>& warnings) {
  const Size size = kernel.grid.size;
  const Size middle{size[0] / 2, size[1] / 2, size[2] / 2};
  const auto top = std::ranges::max_element(kernel.values);
  const auto place = static_cast<std::size_t>(top - kernel.values.begin());
  // A flat or noisy top that covers the centre is centred.
  if (kernel.values[voxelOf(middle, size)] >= (centre ? 1 : 0.9) * *top) {
    return;
  }
  const Size peak = indexOf(place, size);
  bool corner = true;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    corner = corner && (peak[axis] == 0 || peak[axis] + 1 == size[axis]);
  }
  if (!centre) {
    warnings.push_back(text("the kernel's peak is ", corner ? "in a corner" : "off its centre", ", at index ",
                            indexText(place, size), " instead of (", joined(middle, ", ", size[2] > 1 ? 3 : 2),
                            "), so the results will be shifted; --psf-centre moves it to the centre"));
    return;
  }
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const std::size_t n = size[axis];
    const std::size_t length = corner ? n : 2 * std::max(peak[axis], n - 1 - peak[axis]) + 1;
    mapAxis(kernel, axis, length,
            [&](std::size_t to, std::size_t from) { return (from + length + length / 2 - peak[axis]) % length == to; });
  }
}

/// A windowed sinc at the coarser of the two spacings keeps the transfer function where both grids have one.
/// Linear or area weights would widen the blur.
void resample(Volume& kernel, const std::array<double, 3>& spacingMm, std::vector<std::string>& warnings) {
  const Grid original = kernel.grid;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const double ratio = spacingMm[axis] / original.spacingMm[axis];
    const std::size_t centre = original.size[axis] / 2;
    if (original.size[axis] == 1 || std::abs(ratio - 1) < 0.005) {
      continue;
    }
    const double width = std::max(ratio, 1.0);
    const double reach = std::ceil((static_cast<double>(centre) + (lanczosLobes - 1) * width) / ratio);
    if (ratio > static_cast<double>(original.size[axis]) * 10 || ratio < 0.05 ||
        (2 * reach + 1) * static_cast<double>(kernel.values.size()) >
            mostResampledVoxels * static_cast<double>(original.size[axis])) {
      throw InputError("psf",
                       text("the kernel's voxel size, ", original.spacingMm[axis], " mm, is nothing like the image's, ",
                            spacingMm[axis], " mm; give the true one with --psf-spacing"));
    }
    mapAxis(kernel, axis, 2 * static_cast<std::size_t>(reach) + 1, [&](std::size_t to, std::size_t from) {
      return lanczos(
          ((static_cast<double>(to) - reach) * ratio - (static_cast<double>(from) - static_cast<double>(centre))) /
              width,
          lanczosLobes);
    });
    kernel.grid.spacingMm[axis] = spacingMm[axis];
  }
  if (kernel.grid.spacingMm != original.spacingMm) {
    warnings.push_back(text("the kernel is resampled from its voxels of ",
                            joined(original.spacingMm, " x ", original.size[2] > 1 ? 3 : 2),
                            " mm to the image's; if that size is wrong, give --psf-spacing"));
  }
}

} // namespace

Volume prepareKernel(Volume measured, const KernelTreatment& treatment, std::vector<std::string>& warnings) {
  if (measured.grid.size[2] > 1 && treatment.imageDimension == 2) {
    throw InputError("psf", "the kernel is 3-D and the image 2-D; give a 2-D kernel");
  }
  // Refuses what is no kernel at all, before anything is made of it.
  static_cast<void>(Kernel(measured.grid.size, measured.values));
  const double offset = treatment.offset ? *treatment.offset : pedestalOf(measured);
  for (float& value : measured.values) {
    value = static_cast<float>(value - offset);
  }
  if (!treatment.offset && offset != 0) {
    warnings.push_back(
        text("a flat offset of ", rounded(offset), " is subtracted from the kernel; --psf-offset 0 keeps it"));
  }
  treatPeak(measured, treatment.centre, warnings);
  const std::array<double, 3> spacingMm = treatment.imageSpacingMm.value_or(std::array<double, 3>{1, 1, 1});
  if (treatment.resamples(measured.grid)) {
    resample(measured, spacingMm, warnings);
  } else if (treatment.spacingStated && joined(measured.grid.spacingMm, "x", treatment.imageDimension) !=
                                            joined(spacingMm, "x", treatment.imageDimension)) {
    warnings.emplace_back(
        "the kernel is applied voxel for voxel, since a voxel size is unstated or exactly 1 mm; --psf-spacing has it "
        "resampled");
  }
  return measured;
}

} // namespace proxmc::internal
