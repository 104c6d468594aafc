#include "Finding/Surroundings.h"

#include <map>

#include "proxmc/Diagnostics.h"
#include "proxmc/Morphology.h"
#include "proxmc/Updates.h"
#include "proxmc/Watershed.h"

namespace proxmc::internal {

namespace {

/// In SDs of the smoothed noise: the height of a structure's foot, of its summit, and of the summit over any saddle.
constexpr float foot = 2;
constexpr float summit = 5;
constexpr float prominence = 4;
/// A hot spot's glow is left out of an outline: what is under this share of the highest level within so many FWHMs,
/// where the lowest there is under the last share of the threshold.
constexpr double leastLocalShare = 0.42;
constexpr double localReach = 0.9;
constexpr double outsideShare = 0.7;
/// An outline's threshold is at least this many SDs of the background's own unevenness.
constexpr double leastFloor = 2.5;
/// Heights count by this power once the background is known, so that a tumour's dim parts weigh against its hot spots.
constexpr double compression = 0.65;
/// In FWHMs from the outline: where the background is read.
constexpr double shellFrom = 1.1;
constexpr double shellTo = 3;
/// Shares of the brighter tissue's level: air lies below the first, and the blurred skin below the second.
constexpr double airLevel = 0.15;
constexpr double skinLevel = 0.4;
/// Tissue that is dimmer than this share of a lesion's core cannot be taken for it.
constexpr double notableTissue = 0.15;
/// Another focus is notable from this share of the lesion's height, or of its signal.
constexpr double notableHeight = 0.3;
constexpr double notableSignal = 0.1;
constexpr double mostlyWithin = 0.75;

/// The hills of `score` that are high and distinct enough, other than the one that `own` lies on. They are the basins
/// of a watershed, in which a hill that barely rises over its saddle joins the higher one.
/// Each of their voxels gets its summit, and the others SIZE_MAX.
std::vector<std::size_t> otherHills(const Field& score, const Size& size, const Mask& own) {
  const Voxels voxels = voxelsIn(maskWhere(score.size(), [&](std::size_t i) { return score[i] > foot; }));
  Field heights = mapped(voxels, [&](std::size_t voxel) { return score[voxel]; });
  const WatershedRules rules{
      [&](std::size_t lower, std::size_t /*higher*/, float saddle) { return heights[lower] - saddle >= prominence; },
      false, [&](std::size_t i) { return own[voxels[i]]; }};
  std::vector<std::size_t> summits(score.size(), SIZE_MAX);
  for (const Basin& basin : watershed(voxels, heights, size, rules)) {
    if (heights[basin[0]] > summit && std::ranges::none_of(basin, rules.isMarked)) {
      for (const std::size_t i : basin) {
        summits[voxels[i]] = voxels[basin[0]];
      }
    }
  }
  return summits;
}

/// Of the connected level sets around the peak, takes the one that explains most of the region as a uniform object
/// (Chan and Vese 2001). With a power of one its threshold is half its mean.
void outline(Surroundings& parts, const Scene& scene, const Optics& optics, const Site& site, const Mask& allowed,
             const Mask& nearPeak, double power) {
  const Size& size = scene.observed.grid.size;
  const Field& height = parts.height;
  const std::size_t top = highestUnder(height, nearPeak);
  Field own = tabulate(height.size(), [&](std::size_t i) { return allowed[i] ? height[i] : 0; });
  const Point step = scaled(optics.stepInWidths(), 1 / localReach);
  const Field highest = localMaximum(own, size, step);
  const Field lowest = -1 * localMaximum(-1 * height, size, step);

  Field roots(own.size());
  for (const std::size_t voxel : voxelsIn(site.roi)) {
    roots[voxel] = static_cast<float>(std::pow(std::max(own[voxel], 0.0F), power));
  }
  const auto above = [&](double threshold) {
    const Mask joined =
        connectedTo({top}, maskWhere(own.size(), [&](std::size_t i) { return i == top || own[i] > threshold; }), size);
    return heaviestPartOf(maskWhere(own.size(),
                                    [&](std::size_t i) {
                                      const bool glow =
                                          own[i] < leastLocalShare * highest[i] && lowest[i] < outsideShare * threshold;
                                      return i == top || (joined[i] && !glow);
                                    }),
                          size, roots);
  };
  const double least = leastFloor * unevennessOf(scene, height, parts.shell);

  constexpr int levels = 16;
  double best = -1;
  for (int level = 0; level < levels; ++level) {
    const double threshold = 0.6 * std::pow(0.83, level) * height[top];
    if (level > 0 && threshold < least) {
      break;
    }
    Mask candidate = above(threshold);
    const Voxels inRegion = voxelsIn(both(candidate, site.roi));
    const double sum = sumOf(inRegion, [&](std::size_t voxel) { return roots[voxel]; });
    const auto count = static_cast<double>(inRegion.size());
    if (level == 0 || sum * sum / count > best) {
      best = sum * sum / count;
      parts.lesion = std::move(candidate);
      parts.floor = threshold;
    }
  }
  parts.core = percentileUnder(height, parts.lesion, 0.75);
  // A region that is smaller than its lesion says little of where the edge is.
  if (parts.core / 2 < parts.floor) {
    parts.floor = parts.core / 2;
    parts.lesion = above(parts.floor);
  }
}

/// Around a thin limb there is more air than tissue, but the tissue is what a tumour must be told from.
Mask withoutAir(const Mask& shell, const Scene& scene, const Surroundings& parts, ConstValues smoothMean) {
  if (!scene.scanner.isEmission() || parts.sign < 0) {
    return shell;
  }
  const double tissue = percentileUnder(smoothMean, shell, 0.9);
  const auto below = [&](double share) {
    return maskWhere(shell.size(), [&](std::size_t i) { return smoothMean[i] < share * tissue; });
  };
  return tissue > 0 && shareIn(shell, below(airLevel)) > 0.1 ? without(shell, below(skinLevel)) : shell;
}

} // namespace

Surroundings outlineOf(const Scene& scene, const Optics& optics, const Site& site, const Exclusions& exclusions,
                       const Detection& found, ConstValues smoothMean) {
  const Size& size = scene.observed.grid.size;
  const std::size_t voxels = smoothMean.size();
  const Point step = optics.stepInWidths();
  const Mask allowed = without(site.territory, exclusions.nearForeign);
  // The smoothed peak of a ring lies in its hole.
  const Mask nearPeak =
      both(both(site.roi, allowed),
           dilated(maskWhere(voxels, [&](std::size_t i) { return i == found.peak; }), size, step, found.smoothing));

  Surroundings parts{found.sign, found.plane, Field(voxels)};
  const auto draw = [&](double power) {
    parts.height = found.sign * (smoothMean - parts.plane);
    outline(parts, scene, optics, site, allowed, nearPeak, power);
  };
  parts.shell = complementOf(either(exclusions.notBackground, site.roi));
  parts.shell = countOf(parts.shell) > 0 ? parts.shell : complementOf(exclusions.notBackground);
  draw(1);
  // The background that counts is the one next to the lesion, however generous the region.
  const Field distance = distanceTo(parts.lesion, size, step);
  Mask shell = maskWhere(voxels, [&](std::size_t i) {
    return distance[i] > shellFrom && distance[i] <= shellTo && !exclusions.notBackground[i] &&
           parts.height[i] < parts.core / 2;
  });
  if (countOf(shell) > 0) {
    parts.shell = withoutAir(shell, scene, parts, smoothMean);
    parts.amidAir = 2 * countOf(parts.shell) < countOf(shell) &&
                    percentileUnder(smoothMean, parts.shell, 0.9) > notableTissue * parts.core;
    // Tissue on one side alone shows no slope.
    parts.plane = parts.shell == shell
                      ? robustPlane(scene, optics, shell)
                      : Field(voxels, static_cast<float>(percentileUnder(smoothMean, parts.shell, 0.5)));
    draw(compression);
  }

  // Where foreign tissue hides the level, a voxel goes with the nearest that can be seen.
  if (countOf(exclusions.foreign) > 0) {
    const Field fromLesion = distanceTo(parts.lesion, size, step);
    const Field fromRest = distanceTo(complementOf(either(parts.lesion, exclusions.nearForeign)), size, step);
    const Mask hidden = maskWhere(voxels, [&](std::size_t i) {
      return site.territory[i] && !exclusions.foreign[i] && fromLesion[i] < std::min(fromRest[i], 1.5F);
    });
    parts.lesion = connectedTo(voxelsIn(parts.lesion), either(parts.lesion, hidden), size);
  }
  parts.abutting = exclusions.foreign;
  return parts;
}

void findClutter(const Scene& scene, const Optics& optics, const Site& site, Surroundings& parts) {
  const Size& size = scene.observed.grid.size;
  const std::size_t voxels = parts.height.size();
  const Field score = significance(scene, optics, parts.sign * (scene.observed.values - parts.plane), 0.7, parts.shell);
  const Mask abutting = either(parts.abutting, parts.attached);
  const std::vector<std::size_t> alike = otherHills(score, size, parts.lesion);
  const std::vector<std::size_t> opposite = otherHills(-1 * score, size, Mask(voxels));
  const Mask cavities = cavitiesOf(parts.lesion, size);
  const Field distance = distanceTo(parts.lesion, size, optics.stepInWidths());
  const Field fromAbutting = distanceTo(abutting, size, optics.stepInWidths());
  parts.neighbours = maskWhere(voxels, [&](std::size_t i) { return alike[i] != SIZE_MAX && !abutting[alike[i]]; });
  // A dip right beside the lesion is its own ringing or core, which the check must see.
  parts.clutter = maskWhere(voxels, [&](std::size_t i) {
    return fromAbutting[i] < std::min(distance[i], 1.0F) ||
           (!cavities[i] && (alike[i] != SIZE_MAX || (opposite[i] != SIZE_MAX && distance[i] > 0.75)));
  });
  parts.abutting = abutting;

  // Each neighbour's signal above half its height: in the region, and in all.
  double own = 0;
  std::map<std::size_t, SumPair> signals;
  for (std::size_t i = 0; i < voxels; ++i) {
    own += parts.lesion[i] ? parts.height[i] : 0;
    if (const std::size_t top = alike[i]; top != SIZE_MAX && 2 * parts.height[i] > parts.height[top]) {
      addTo(signals[top], {site.roi[i] ? parts.height[i] : 0, parts.height[i]});
    }
  }
  parts.intruders = maskWhere(voxels, [&](std::size_t i) {
    return alike[i] != SIZE_MAX && signals[alike[i]][0] < mostlyWithin * signals[alike[i]][1];
  });
  for (const auto& [top, signal] : signals) {
    // Bone or a vessel that passes through is no focus, but any hot spot among counts may be one.
    if (site.roi[top] && (scene.scanner.isEmission() || !abutting[top] || !parts.intruders[top]) &&
        (parts.height[top] > notableHeight * parts.core || signal[0] > notableSignal * own)) {
      ++parts.fociLeftOut;
      parts.signalLeftOut += signal[0] / own;
    }
  }
}

} // namespace proxmc::internal
