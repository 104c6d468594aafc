#include "Body/Foci.h"

#include "proxmc/Diagnostics.h"
#include "proxmc/Error.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

// Shares of the level. In the smoothed scan, a round focus with 1 mL above the level keeps over 0.8 of it.
constexpr float searchedShare = 0.6F;
constexpr float leastSummit = 0.8F;
/// It also keeps this share of the way from its background to the level, which the noise in a liver does not.
constexpr double leastRise = 0.75;
/// In FWHMs around a summit: its background is the median within this, and what is below the level is its own.
constexpr double summitReach = 2.5;
/// Foci that are joined above this are one. So are those with a shallower valley between them than the next.
constexpr float joiningShare = 0.95F;
constexpr float leastValley = 0.15F;
/// A focus beside an excluded organ is its own if the valley between them falls to this share of its summit.
constexpr float organValley = 0.8F;
/// In FWHMs. A focus's region reaches this far beyond what is above the level.
constexpr double focusReach = 1.25;
/// More cannot be lesions: it is 40 litres in voxels of 2 mm.
constexpr std::size_t mostSearchedVoxels = 5000000;
constexpr std::size_t mostLesions = 2000;

/// Two summits in one region are two lesions if the valley between them falls to this share of the lower one's height,
/// and that stands so many SDs of the surroundings above them.
constexpr float splittingValley = 0.35F;
constexpr double leastSignificance = 6;
/// In FWHMs around each such lesion.
constexpr double splitReach = 2;

/// The scan at some voxels, smoothed by half the blur's SD. What has no data counts as zero.
Field smoothedAt(const Voxels& voxels, ConstValues observed, const Size& size, const Optics& optics) {
  // A neighbour's weight over the middle's.
  Point side{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const double variance = std::min(std::pow(optics.givenSdMm[axis] / optics.spacingMm[axis] / 2, 2), 0.5);
    side[axis] = variance / 2 / (1 - variance);
  }
  Field values;
  values.reserve(voxels.size());
  for (const std::size_t middle : voxels) {
    const Size centre = indexOf(middle, size);
    double sum = 0;
    double weights = 0;
    forEachAround(middle, size, [&](std::size_t voxel, const Size& index) {
      double weight = std::isfinite(observed[voxel]) ? 1 : 0;
      for (std::size_t axis = 0; axis < 3; ++axis) {
        weight *= index[axis] == centre[axis] ? 1 : side[axis];
      }
      sum += weight > 0 ? weight * observed[voxel] : 0;
      weights += weight;
    });
    values.push_back(weights > 0 ? static_cast<float>(sum / weights) : 0);
  }
  return values;
}

Voxels voxelsOf(const Basin& basin, const Voxels& voxels, const std::function<bool(std::size_t)>& isKept) {
  Voxels kept;
  for (const std::size_t i : basin) {
    kept.insert(kept.end(), isKept(i) ? 1 : 0, voxels[i]);
  }
  std::ranges::sort(kept);
  return kept;
}

std::vector<Roi> labelled(std::vector<Roi> rois, const Placement& placement) {
  if (rois.size() > mostLesions) {
    throw InputError("input", text("it has ", rois.size(), " separate lesions, past the limit of ", mostLesions,
                                   "; raise the threshold, or clean the mask"));
  }
  std::vector<std::pair<Point, std::size_t>> places;
  for (const Roi& roi : rois) {
    const Point centre = centreOf(roi.voxels, placement);
    places.emplace_back(Point{-centre[2], centre[0], centre[1]}, places.size());
  }
  std::ranges::sort(places);
  std::vector<Roi> ordered;
  for (const auto& place : places) {
    ordered.push_back(std::move(rois[place.second]));
    ordered.back().label = static_cast<std::uint32_t>(ordered.size());
  }
  return ordered;
}

/// The lesions that the scan shows in a connected region. One, if it shows no more.
std::vector<Voxels> lesionsIn(const ScanView& scan, const Voxels& region, std::optional<Polarity> polarity) {
  const Size& size = scan.placement.grid.size;
  const float sign = polarity == Polarity::Cold ? -1 : 1;
  Field heights = smoothedAt(region, scan.observed, size, scan.optics);
  const auto [least, most] = std::ranges::minmax_element(heights);
  // On CT, what stands out most may be bone or air.
  if (!polarity && *least < -0.1F * *most) {
    return {region};
  }
  Voxels around =
      grown({region}, splitReach, size, scan.optics.stepInWidths(), [](std::size_t /*voxel*/) { return true; })[0];
  std::erase_if(around, [&](std::size_t voxel) { return holds(region, voxel); });
  const Field beside = smoothedAt(around.empty() ? region : around, scan.observed, size, scan.optics);
  std::vector<double> values(beside.begin(), beside.end());
  // A region over a whole body has air around it, and its own median is the tissue's.
  const double own = percentile({heights.begin(), heights.end()}, 0.5);
  if (region.size() > around.size() * 2 && sign * own > sign * percentile(values, 0.5)) {
    values.assign(heights.begin(), heights.end());
  }
  const double background = percentile(values, 0.5);
  constexpr double quartilesPerSd = 1.349;
  const double spread = (percentile(values, 0.75) - percentile(values, 0.25)) / quartilesPerSd;
  std::ranges::transform(heights, heights.begin(),
                         [&](float value) { return static_cast<float>(sign * (value - background)); });

  const auto staysApart = [&](std::size_t lower, std::size_t /*higher*/, float saddle) {
    return heights[lower] - std::max(saddle, 0.0F) > leastSignificance * spread &&
           saddle < splittingValley * heights[lower];
  };
  std::vector<Voxels> cores;
  for (const Basin& basin : watershed(region, heights, size, {staysApart})) {
    cores.push_back(voxelsOf(basin, region, [&](std::size_t i) {
      return heights[i] >= std::max<double>(splittingValley * heights[basin[0]], leastSignificance * spread);
    }));
  }
  return cores.size() < 2 ? std::vector<Voxels>{region}
                          : grown(cores, splitReach, size, scan.optics.stepInWidths(),
                                  [&](std::size_t voxel) { return holds(region, voxel); });
}

} // namespace

Point centreOf(const Voxels& voxels, const Placement& placement) {
  Point centre{};
  for (const std::size_t voxel : voxels) {
    centre = difference(centre, scaled(positionOf(placement, indexOf(voxel, placement.grid.size)),
                                       -1 / static_cast<double>(voxels.size())));
  }
  return centre;
}

std::vector<Roi> findFoci(const ScanView& scan, double level, const Voxels& excluded,
                          std::vector<std::string>& warnings) {
  const Size& size = scan.placement.grid.size;
  const auto unit = static_cast<float>(level);
  Voxels voxels;
  for (std::size_t voxel = 0; voxel < scan.observed.size(); ++voxel) {
    if (scan.observed[voxel] >= searchedShare * unit) {
      voxels.push_back(voxel);
    }
    if (voxels.size() > mostSearchedVoxels) {
      throw InputError("threshold", text("far more of the scan is near or above ", level,
                                         " than lesions could be; check its unit, and for SUV give --suv"));
    }
  }
  const Field heights = smoothedAt(voxels, scan.observed, size, scan.optics);
  const auto isOrgan = [&](std::size_t i) { return holds(excluded, voxels[i]); };
  const auto staysApart = [&](std::size_t lower, std::size_t higher, float saddle) {
    return heights[lower] >= leastSummit * unit &&
           (isOrgan(lower) != isOrgan(higher)
                ? isOrgan(lower) || saddle < organValley * heights[lower]
                : saddle < std::min(joiningShare * unit, heights[lower] - leastValley * unit));
  };

  // The organs come last, and keep their own spill from the foci beside them.
  std::vector<Voxels> cores;
  Voxels spill;
  std::size_t reaching = 0;
  for (const Basin& basin : watershed(voxels, heights, size, {staysApart})) {
    const float summit = heights[basin[0]];
    if (summit < leastSummit * unit) {
      continue;
    }
    const Voxels near = grown({Voxels{voxels[basin[0]]}}, summitReach, size, scan.optics.stepInWidths(),
                              [](std::size_t /*voxel*/) { return true; })[0];
    if (summit < unit && !isOrgan(basin[0])) {
      const Field around = smoothedAt(near, scan.observed, size, scan.optics);
      if (summit < std::lerp(percentile({around.begin(), around.end()}, 0.5), level, leastRise)) {
        continue;
      }
    }
    const Voxels core = voxelsOf(basin, voxels, [&](std::size_t i) {
      return (heights[i] >= unit || (heights[i] >= 0.9F * summit && holds(near, voxels[i]))) && !isOrgan(i);
    });
    if (isOrgan(basin[0])) {
      spill.insert(spill.end(), core.begin(), core.end());
      reaching += static_cast<std::ptrdiff_t>(core.size()) > 3 * std::ranges::count_if(basin, isOrgan) ? 1 : 0;
    } else {
      cores.push_back(core);
    }
  }
  if (reaching > 0) {
    warnings.push_back(
        text(reaching,
             " of the foci that are excluded lie mostly outside the excluded regions; check that they hide no lesion"));
  }
  cores.push_back(std::move(spill));
  std::vector<Roi> rois;
  for (Voxels& region : grown(cores, focusReach, size, scan.optics.stepInWidths(),
                              [&](std::size_t voxel) { return !holds(excluded, voxel); })) {
    rois.push_back({0, "", std::move(region)});
  }
  rois.pop_back();
  return labelled(std::move(rois), scan.placement);
}

std::vector<Roi> splitRegions(const ScanView& scan, const std::vector<Roi>& rois, std::optional<Polarity> polarity) {
  std::vector<Roi> parts;
  for (const Roi& roi : rois) {
    const auto never = [](std::size_t /*lower*/, std::size_t /*higher*/, float /*saddle*/) { return false; };
    for (const Basin& basin : watershed(roi.voxels, Field(roi.voxels.size()), scan.placement.grid.size, {never})) {
      for (Voxels& lesion :
           lesionsIn(scan, voxelsOf(basin, roi.voxels, [](std::size_t /*i*/) { return true; }), polarity)) {
        parts.push_back({0, roi.name, std::move(lesion)});
      }
    }
  }
  return labelled(std::move(parts), scan.placement);
}

} // namespace proxmc::internal
