#include "proxmc/Fill.h"

#include <cmath>
#include <map>
#include <utility>

#include "proxmc/Diagnostics.h"
#include "proxmc/Morphology.h"

namespace proxmc::internal {

namespace {

/// Fewer may be chance.
constexpr std::size_t leastCoreVoxels = 16;
/// In voxels, how far within its border the core lies.
constexpr std::size_t nearTheCore = 3;
/// A step counts from this share of the way from the fill to the bright tissue. A lower one hardly rings.
constexpr double leastStep = 0.1;
/// In a step, the first voxel is at least this share of those behind it. A blurred edge starts far lower.
constexpr double sheerness = 0.6;
/// The share of the border that must be such a step. The rest may run through air.
constexpr double leastSheerShare = 0.1;
/// The same for fill that is the highest value, and so steps down to air too. A clipped edge is sheer only in places.
constexpr double leastSheerShareAtTop = 0.6;
constexpr double leastSheerVoxels = 8;
/// Where the value comes back behind this fraction of the tall steps, as zero does in low counts, the first voxel that
/// differs is tall even in a fading edge. On average the second must then be this fraction of the fourth.
constexpr double scatteredFraction = 0.03;
constexpr double sheernessOfCounts = 0.92;

/// Whether a voxel equals its neighbours along two axes, or along the only one. A single slice can be fill.
bool isFlat(const Volume& observed, std::size_t i, const Size& index) {
  const Size& size = observed.grid.size;
  const Field& y = observed.values;

  unsigned flat = 0;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const std::size_t stride = strides(size)[axis];
    const bool even =
        (index[axis] == 0 || y[i - stride] == y[i]) && (index[axis] + 1 == size[axis] || y[i + stride] == y[i]);
    flat += size[axis] > 1 && even ? 1 : 0;
  }
  return flat >= std::min(dimensionOf(size), 2U) && std::isfinite(y[i]);
}

/// The flat voxels that have mostly such neighbours, for the value that most of them have.
std::vector<std::size_t> coreVoxels(const Volume& observed) {
  const Size& size = observed.grid.size;
  Mask flat(observed.values.size());
  forEachVoxel(size, [&](std::size_t voxel, const Size& index) { flat[voxel] = isFlat(observed, voxel, index); });
  std::map<float, std::vector<std::size_t>> byValue;
  for (std::size_t voxel = 0; voxel < flat.size(); ++voxel) {
    int majority = 0;
    if (flat[voxel]) {
      forEachNeighbour(voxel, size, [&](std::size_t next) { majority += flat[next] ? 1 : -1; });
    }
    if (majority > 0) {
      byValue[observed.values[voxel]].push_back(voxel);
    }
  }
  const auto most =
      std::ranges::max_element(byValue, [](const auto& a, const auto& b) { return a.second.size() < b.second.size(); });
  return most == byValue.end() ? std::vector<std::size_t>() : std::move(most->second);
}

/// All voxels of the core's value that are joined to it by at most so many steps.
Mask grown(const Volume& observed, std::vector<std::size_t> core, std::size_t steps) {
  const float value = observed.values[core[0]];
  Mask region(observed.values.size());
  const auto claim = [&](std::size_t voxel) {
    const bool fresh = !region[voxel] && observed.values[voxel] == value;
    region[voxel] = region[voxel] || fresh;
    return fresh;
  };
  std::for_each(core.begin(), core.end(), claim);
  floodFill(std::move(core), observed.grid.size, claim, steps);
  return region;
}

bool endsInAStep(const Volume& observed, const Fill& fill) {
  const Size& size = observed.grid.size;
  const Field& y = observed.values;
  std::vector<double> heights;
  for (std::size_t i = 0; i < y.size(); ++i) {
    if (!fill.voxels[i] && std::isfinite(y[i])) {
      heights.push_back(std::abs(y[i] - fill.value));
    }
  }
  const double tall = heights.empty() ? HUGE_VAL : leastStep * percentile(std::move(heights), 0.9);
  double border = 0;
  double sheer = 0;
  SumPair secondAndFourth{};
  SumPair tallAndReturning{};
  const auto look = [&](std::size_t voxel, std::ptrdiff_t step) {
    const auto height = [&](std::ptrdiff_t steps) { return std::abs((&y[voxel])[steps * step] - fill.value); };
    if (height(1) > 0) {
      ++border;
      if (std::isfinite(height(2) + height(4))) {
        addTo(secondAndFourth, {height(2), height(4)});
      }
      if (height(1) > tall && height(2) > tall) {
        addTo(tallAndReturning, {1, height(3) == 0 ? 1.0 : 0.0});
      }
      // Sparse counts also start at full height, but fall back at once.
      sheer += height(1) > tall && height(1) > sheerness * (height(2) + height(3)) / 2 &&
                       std::min({height(2), height(3), height(4)}) > height(1) / 3
                   ? 1
                   : 0;
    }
  };
  forEachVoxel(size, [&](std::size_t voxel, const Size& index) {
    for (std::size_t axis = 0; axis < 3 && fill.voxels[voxel]; ++axis) {
      const auto stride = static_cast<std::ptrdiff_t>(strides(size)[axis]);
      if (index[axis] + 4 < size[axis]) {
        look(voxel, stride);
      }
      if (index[axis] >= 4) {
        look(voxel, -stride);
      }
    }
  });
  const bool scattered = tallAndReturning[1] > scatteredFraction * tallAndReturning[0];
  const bool atTop = std::ranges::none_of(y, [&](float own) { return own > fill.value; });
  return sheer >= std::max((atTop ? leastSheerShareAtTop : leastSheerShare) * border, leastSheerVoxels) &&
         (!scattered || secondAndFourth[0] > sheernessOfCounts * secondAndFourth[1]);
}

} // namespace

std::optional<Fill> findFill(const Volume& observed) {
  const std::vector<std::size_t> core = coreVoxels(observed);
  if (core.size() < leastCoreVoxels) {
    return std::nullopt;
  }
  const auto isMostlyCore = [&](const Mask& region) { return 3 * core.size() >= countOf(region); };
  Fill fill{observed.values[core[0]], grown(observed, core, nearTheCore)};
  if (!isMostlyCore(fill.voxels) || !endsInAStep(observed, fill)) {
    return std::nullopt;
  }
  // It takes in the thin tips of wedges, unless it would spread on through the zeros of sparse counts.
  if (Mask whole = grown(observed, core, SIZE_MAX); 10 * countOf(whole) <= 11 * countOf(fill.voxels)) {
    fill.voxels = std::move(whole);
  }
  return fill;
}

std::optional<Fill> findFillInParts(const Volume& observed, const std::vector<Box>& parts) {
  std::optional<Fill> fill;
  for (auto part = parts.begin(); part != parts.end() && !fill; ++part) {
    fill = findFill(cut(observed, *part));
  }
  if (!fill || parts.size() == 1) {
    return fill;
  }
  const Field& y = observed.values;
  fill->voxels.assign(y.size(), false);
  for (std::size_t voxel = 0; voxel < y.size(); ++voxel) {
    if (y[voxel] == fill->value) {
      int majority = 0;
      forEachNeighbour(voxel, observed.grid.size, [&](std::size_t next) { majority += y[next] == y[voxel] ? 1 : -1; });
      fill->voxels[voxel] = majority >= 0;
    }
  }
  return fill;
}

} // namespace proxmc::internal
