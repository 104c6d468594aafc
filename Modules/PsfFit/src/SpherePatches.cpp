#include "SpherePatches.h"

#include <cmath>
#include <map>
#include <numeric>

#include "proxmc/BoxMean.h"
#include "proxmc/Diagnostics.h"
#include "proxmc/Error.h"
#include "proxmc/Morphology.h"
#include "proxmc/Spectra.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

constexpr std::size_t leastVoxels = 20;
constexpr std::size_t mostSpheres = 200;

/// A box of five half-maximum widths around the brightest spot.
std::vector<std::size_t> aroundBrightest(const Volume& image) {
  const Size& size = image.grid.size;
  Field smooth = mapped(image.values, [](float value) { return std::isfinite(value) ? value : 0; });
  smooth = boxMean(std::move(smooth), size, {1, 1, 1});
  const auto peak = static_cast<std::size_t>(std::ranges::max_element(smooth) - smooth.begin());
  const double half = (smooth[peak] + percentile({smooth.begin(), smooth.end()}, 0.5)) / 2;
  const Size at = indexOf(peak, size);
  Size reach{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const std::size_t stride = strides(size)[axis];
    std::size_t up = 0;
    std::size_t down = 0;
    while (at[axis] + up + 1 < size[axis] && smooth[peak + up * stride] > half) {
      ++up;
    }
    while (down < at[axis] && smooth[peak - down * stride] > half) {
      ++down;
    }
    reach[axis] = 5 * (up + down) / 2;
  }
  std::vector<std::size_t> voxels;
  forEachVoxel(Box{at, {1, 1, 1}}.grown(reach, size), size, [&](std::size_t voxel, const Size& /*index*/) {
    voxels.insert(voxels.end(), std::isfinite(image.values[voxel]) ? 1 : 0, voxel);
  });
  return voxels;
}

/// From the voxels that stand out by more than half as much as the most extreme, which may be hot or cold.
void guessShape(SpherePatch& patch) {
  const std::size_t n = patch.values.size();
  std::vector<double> radii(n);
  const auto position = [&](std::size_t i, std::size_t axis) {
    return static_cast<double>(indexOf(patch.voxels[i], patch.box.size)[axis]);
  };
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t axis = 0; axis < 3; ++axis) {
      radii[i] += std::pow((position(i, axis) + 0.5) / static_cast<double>(patch.box.size[axis]) - 0.5, 2);
    }
  }
  const double outer = percentile(radii, 0.8);
  std::vector<double> rim;
  for (std::size_t i = 0; i < n; ++i) {
    if (radii[i] >= outer) {
      rim.push_back(patch.values[i]);
    }
  }
  const double background = percentile(std::move(rim), 0.5);
  const double mean = std::reduce(patch.values.begin(), patch.values.end()) / static_cast<double>(n);
  const auto [least, most] = std::ranges::minmax_element(patch.values);
  const double contrast = (mean >= background ? *most : *least) - background;
  if (contrast == 0) {
    throw InputError("input", "a sphere's region is constant, so it holds no sphere");
  }
  std::array<double, 3> squares{};
  double count = 0;
  for (std::size_t i = 0; i < n; ++i) {
    if ((patch.values[i] - background) / contrast > 0.5) {
      for (std::size_t axis = 0; axis < 3; ++axis) {
        patch.centreMm[axis] += position(i, axis) * patch.box.spacingMm[axis];
        squares[axis] += std::pow(position(i, axis) * patch.box.spacingMm[axis], 2);
      }
      ++count;
    }
  }
  for (std::size_t axis = 0; axis < 3; ++axis) {
    patch.centreMm[axis] /= count;
    // A solid ball's variance along an axis is a twentieth of its diameter squared.
    const double extent =
        std::sqrt(20 * std::max(squares[axis] / count - patch.centreMm[axis] * patch.centreMm[axis], 0.0));
    patch.sdMm[axis] = std::max((extent - patch.diameterMm) / fwhmPerSd, patch.box.spacingMm[axis]);
  }
}

SpherePatch patchOf(const Volume& image, long label, double diameterMm, const std::vector<std::size_t>& voxels) {
  if (voxels.size() < leastVoxels) {
    throw InputError(label == 0 ? "input" : "roi",
                     text("a sphere's region has only ", voxels.size(), " voxels; mark a generous one around each"));
  }
  const Box bounds = boundsOf(voxels, image.grid.size);
  SpherePatch patch{label, diameterMm, cut(image.grid, bounds), bounds.first, {}, {}, {}, {}};
  double longestMm = 0;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    longestMm =
        std::max(longestMm,
                 patch.box.size[axis] > 1 ? static_cast<double>(patch.box.size[axis]) * image.grid.spacingMm[axis] : 0);
    if (patch.box.size[axis] < std::min<std::size_t>(image.grid.size[axis], 3)) {
      throw InputError("roi",
                       text("label ", label, " is under three voxels thick; mark a generous ball around each sphere"));
    }
  }
  if (diameterMm > longestMm) {
    throw InputError("diameters", text("a sphere of ", diameterMm, " mm is larger than the region of label ", label,
                                       "; give the diameters in the order of the labels, and check their unit"));
  }
  for (const std::size_t voxel : voxels) {
    patch.voxels.push_back(bounds.offsetOf(indexOf(voxel, image.grid.size)));
    patch.values.push_back(image.values[voxel]);
  }
  guessShape(patch);
  return patch;
}

} // namespace

std::vector<SpherePatch> cutPatches(const Volume& image, ConstValues labels, const std::vector<double>& diametersMm) {
  std::map<long, std::vector<std::size_t>> regions;
  if (labels.empty()) {
    regions[0] = aroundBrightest(image);
  }
  for (std::size_t i = 0; i < labels.size(); ++i) {
    if (std::abs(labels[i]) > 0 && std::isfinite(image.values[i])) {
      if (labels[i] != std::round(labels[i]) || std::abs(labels[i]) > 1e9 || regions.size() > mostSpheres) {
        throw InputError("roi", "it is not a label image; mark each sphere's region with its own whole number");
      }
      regions[std::lround(labels[i])].push_back(i);
    }
  }
  if (regions.empty()) {
    throw InputError("roi", "none of its labels lies in the image");
  }
  if (diametersMm.size() != 1 && diametersMm.size() != regions.size()) {
    throw InputError("diameters", text("there are ", regions.size(), " regions, but ", diametersMm.size(),
                                       " diameters; give one for each label, in their order"));
  }
  std::vector<SpherePatch> patches;
  patches.reserve(regions.size());
  for (const auto& [label, voxels] : regions) {
    patches.push_back(patchOf(image, label, diametersMm[patches.size() % diametersMm.size()], voxels));
  }
  return patches;
}

} // namespace proxmc::internal
