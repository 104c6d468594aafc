#include "proxmc/Resampling.h"

#include <cmath>
#include <map>

#include "proxmc/Interpolation.h"
#include "proxmc/Missing.h"
#include "proxmc/ReadLimits.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// At half a pixel, this many lobes keep 94% of white noise's variance, and all of a scanner's smoother noise.
constexpr int sincLobes = 8;
/// In voxels. Rounded positions are nearer than this to where they belong.
constexpr double negligibleShift = 0.01;

/// A value as a weighted sum of samples along one axis.
struct Stencil {
  /// Where this sample is no data, the value is none.
  std::ptrdiff_t nearest = 0;
  std::vector<std::pair<std::ptrdiff_t, float>> weights{};
};

Stencil sincAt(double place, bool labels) {
  Stencil stencil{std::lround(place)};
  if (labels || std::abs(place - std::round(place)) < negligibleShift) {
    return stencil;
  }
  const double below = std::floor(place);
  float sum = 0;
  for (int tap = 1 - sincLobes; tap <= sincLobes; ++tap) {
    sum += stencil.weights.emplace_back(below + tap, lanczos(below + tap - place, sincLobes)).second;
  }
  for (auto& tap : stencil.weights) {
    tap.second /= sum;
  }
  return stencil;
}

/// Applies a stencil to a line of `length` samples, `stride` apart, after moving it by `offset` samples.
float valueOf(const Stencil& stencil, std::ptrdiff_t offset, const float* line, std::size_t length,
              std::size_t stride) {
  const auto at = [&](std::ptrdiff_t index) {
    const auto place = static_cast<std::size_t>(index + offset);
    return place < length ? line[place * stride] : NAN;
  };
  const float nearest = at(stencil.nearest);
  float change = 0;
  for (const auto& [index, weight] : stencil.weights) {
    change += std::isnan(at(index)) ? 0 : weight * (at(index) - nearest);
  }
  return nearest + change;
}

/// Moves each slice along one axis of its plane to where its origin says, on a grid that holds them all.
void shiftSlices(Scan& scan, const std::vector<SlicePlace>& slices, std::size_t axis, const ReadRequest& request) {
  Placement& placement = scan.placement;
  Grid& grid = placement.grid;
  auto shifts = mapped<std::vector<double>>(slices, [&](const SlicePlace& slice) {
    return dot(difference(slice.originMm, slices[0].originMm), grid.direction[axis]) / grid.spacingMm[axis];
  });
  const auto [least, most] = std::ranges::minmax_element(shifts);
  if (*most - *least < negligibleShift) {
    return;
  }
  const double first = std::round(*least);
  const Size old = grid.size;
  grid.size[axis] = checkedLength(static_cast<double>(old[axis]) + std::round(*most) - first, "the untilted size");
  requireRoom(grid.size, request);
  placement.originMm = difference(placement.originMm, scaled(grid.direction[axis], -first * grid.spacingMm[axis]));

  Field values(grid.voxels());
  for (std::size_t k = 0, voxel = 0; k < old[2]; ++k) {
    const Stencil stencil = sincAt(first - shifts[k], request.labels);
    for (std::size_t j = 0; j < grid.size[1]; ++j) {
      for (std::size_t i = 0; i < grid.size[0]; ++i) {
        const float* line = &scan.values[k * old[0] * old[1] + (axis == 0 ? j * old[0] : i)];
        values[voxel++] =
            valueOf(stencil, static_cast<std::ptrdiff_t>(axis == 0 ? i : j), line, old[axis], strides(old)[axis]);
      }
    }
  }
  scan.values = std::move(values);
}

std::size_t nearestTo(double height, const std::vector<double>& heights) {
  const auto above = std::lower_bound(heights.begin() + 1, heights.end() - 1, height);
  return static_cast<std::size_t>(above - heights.begin()) - (height - above[-1] <= *above - height ? 1 : 0);
}

/// Cubic among four evenly spaced slices, which adds nothing to the blur's variance, and linear elsewhere.
void addInterpolation(double height, double share, const std::vector<double>& heights, Stencil& stencil) {
  height = std::clamp(height, heights.front(), heights.back());
  const auto above = std::lower_bound(heights.begin() + 1, heights.end() - 1, height);
  const bool cubic = above - heights.begin() >= 2 && heights.end() - above >= 2 &&
                     std::abs((above[1] - above[-2]) / (above[0] - above[-1]) - 3) < 0.3;
  const auto first = above - (cubic ? 2 : 1);
  const auto end = above + (cubic ? 2 : 1);
  for (auto node = first; node != end; ++node) {
    double weight = share;
    for (auto other = first; other != end; ++other) {
      weight *= other == node ? 1 : (height - *other) / (*node - *other);
    }
    stencil.weights.emplace_back(node - heights.begin(), weight);
  }
}

/// A slice of thickness `wanted`, as the mean of thinner ones whose profiles together have the same variance.
Stencil thickSliceAt(double height, double own, double wanted, const std::vector<double>& heights) {
  constexpr double mostAveraged = 100;
  Stencil stencil{static_cast<std::ptrdiff_t>(nearestTo(height, heights))};
  const int count = static_cast<int>(std::clamp(std::ceil(wanted / own - 0.1), 1.0, mostAveraged));
  const double apart = count > 1 ? std::sqrt((wanted * wanted - own * own) / (count * count - 1)) : 0;
  for (int n = 0; n < count; ++n) {
    addInterpolation(height + (n - (count - 1) / 2.0) * apart, 1.0 / count, heights, stencil);
  }
  return stencil;
}

/// Returns the thickness of the new slices.
double evenOut(Scan& scan, const std::vector<SlicePlace>& slices, const ReadRequest& request) {
  Grid& grid = scan.placement.grid;
  std::vector<double>& heights = scan.slices.unevenOffsetsMm;
  std::map<unsigned, std::vector<double>> runs;
  double thickness = 0;
  for (const SlicePlace& slice : slices) {
    runs[slice.run].push_back(heights.emplace_back(dot(slice.originMm, grid.direction[2])));
    thickness = std::max(thickness, slice.thicknessMm);
  }
  const auto stepOf = [](const std::vector<double>& run) {
    return (run.back() - run.front()) / std::max(static_cast<double>(run.size()) - 1, 1.0);
  };
  const std::vector<double>& widest = std::ranges::max_element(runs, [&](const auto& a, const auto& b) {
                                        return stepOf(a.second) < stepOf(b.second);
                                      })->second;
  const double step = grid.spacingMm[2] = stepOf(widest);
  const double first = widest[0] - step * std::floor((widest[0] - heights.front()) / step + 0.25);
  const Size old = grid.size;
  grid.size[2] = checkedLength(std::floor((heights.back() - first) / step + 0.25) + 1, "the number of slices");
  requireRoom(grid.size, request);
  scan.placement.originMm = difference(scan.placement.originMm, scaled(grid.direction[2], heights.front() - first));

  const std::size_t pixels = old[0] * old[1];
  Field values(grid.voxels());
  for (std::size_t k = 0; k < grid.size[2]; ++k) {
    const double height = first + static_cast<double>(k) * step;
    const SlicePlace& nearest = slices[nearestTo(height, heights)];
    Stencil stencil = thickSliceAt(height, nearest.thicknessMm, thickness, heights);
    stencil.weights.resize(request.labels ? 0 : stencil.weights.size());
    for (std::size_t pixel = 0; pixel < pixels; ++pixel) {
      values[k * pixels + pixel] = valueOf(stencil, 0, &scan.values[pixel], old[2], pixels);
    }
  }
  scan.values = std::move(values);
  return thickness;
}

} // namespace

void resampleSlices(Scan& scan, const std::vector<SlicePlace>& slices, const ReadRequest& request) {
  const Grid& grid = scan.placement.grid;
  const Point span = difference(slices.back().originMm, slices[0].originMm);
  if (const double aside = norm(cross(span, grid.direction[2])); aside > negligibleShift * grid.spacingMm[0]) {
    shiftSlices(scan, slices, 0, request);
    shiftSlices(scan, slices, 1, request);
    scan.info.warnings.push_back(
        text("the slices have a gantry tilt or shear of ",
             rounded(std::atan2(aside, dot(span, grid.direction[2])) * 180 / std::numbers::pi),
             " degrees, so they are resampled to right angles, which keeps their blur and noise"));
  }
  if (slices.back().run != slices[0].run) {
    const double thickness = evenOut(scan, slices, request);
    scan.info.warnings.push_back(
        text("the slices have uneven spacing, so they are resampled to the widest, ", rounded(grid.spacingMm[2]),
             " mm, and any thinner ones are averaged: give the blur of slices ", rounded(thickness),
             " mm thick. To keep thin slices as they are, put them in a folder of their own"));
  }
}

void removeSlant(Scan& scan, const ReadRequest& request) {
  const Grid& grid = scan.placement.grid;
  const Point step = difference(scan.slantMm, scaled(grid.direction[2], -grid.spacingMm[2]));
  std::vector<SlicePlace> slices(grid.size[2]);
  for (std::size_t k = 0; k < slices.size(); ++k) {
    slices[k].originMm = difference(scan.placement.originMm, scaled(step, -static_cast<double>(k)));
  }
  // The file's own NaNs must still be found and refused.
  const bool whole = std::ranges::all_of(scan.values, [](float value) { return std::isfinite(value); });
  resampleSlices(scan, slices, request);
  scan.slantMm = {};
  if (whole && !request.labels) {
    fillPadding(scan);
  }
}

void fillPadding(Scan& scan) {
  Volume volume{scan.placement.grid, std::move(scan.values)};
  scan.info.padding = fillMissing(volume);
  scan.values = std::move(volume.values);
  if (!scan.info.padding.empty()) {
    scan.info.warnings.push_back(text(countOf(scan.info.padding),
                                      " voxels are padding outside the scanned field; they are filled from their "
                                      "neighbours for the computation, and are NaN in its results"));
  }
}

} // namespace proxmc::internal
