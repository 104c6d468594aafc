#include "Surroundings.h"

#include <numeric>

#include "Morphology.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

/// In SDs of the smoothed noise: the height of a structure's foot, of its summit, and of the summit over any saddle.
constexpr float foot = 2;
constexpr float summit = 5;
constexpr float prominence = 4;

/// The hills of `score` that are high and distinct enough, other than the one that `own` lies on. They are the basins
/// of a watershed, in which a hill that barely rises over its saddle joins the higher one.
Mask otherHills(const Field& score, const Size& size, const Mask& own) {
  const std::size_t ownHill = score.size();
  const auto heightOf = [&](std::size_t hill) { return hill == ownHill ? HUGE_VALF : score[hill]; };
  std::vector<std::size_t> parent(score.size() + 1, SIZE_MAX);
  const auto hillOf = [&](std::size_t voxel) {
    while (parent[voxel] != voxel) {
      voxel = parent[voxel] = parent[parent[voxel]];
    }
    return voxel;
  };
  parent[ownHill] = ownHill;
  std::vector<std::size_t> order;
  for (std::size_t i = 0; i < score.size(); ++i) {
    if (score[i] > foot) {
      order.push_back(i);
    }
  }
  std::stable_sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) { return score[a] > score[b]; });

  for (const std::size_t voxel : order) {
    std::size_t uphill = voxel;
    forEachNeighbour(voxel, size, [&](std::size_t next) { uphill = score[next] > score[uphill] ? next : uphill; });
    parent[voxel] = own[voxel] ? ownHill : uphill;
    forEachNeighbour(voxel, size, [&](std::size_t next) {
      if (parent[next] != SIZE_MAX) {
        const auto [lower, higher] =
            std::minmax({hillOf(voxel), hillOf(next)}, [&](auto a, auto b) { return heightOf(a) < heightOf(b); });
        parent[lower] = heightOf(lower) - score[voxel] < prominence ? higher : lower;
      }
    });
  }
  return maskWhere(score.size(), [&](std::size_t i) {
    return parent[i] != SIZE_MAX && hillOf(i) != ownHill && score[hillOf(i)] > summit;
  });
}

/// Of the connected level sets around the peak, takes the one that explains most of the region as a uniform object
/// (Chan and Vese 2001). Its threshold is half its mean, and a hot spot does not win against the tumour around it.
void outline(Surroundings& parts, const Size& size, const Site& site, const Mask& nearPeak) {
  const std::size_t top = highestUnder(parts.height, nearPeak);
  const auto above = [&](double threshold) {
    return connectedTo(
        {top},
        maskWhere(nearPeak.size(),
                  [&](std::size_t i) { return i == top || (site.territory[i] && parts.height[i] > threshold); }),
        size);
  };
  constexpr int levels = 12;
  double best = -1;
  for (int level = 0; level < levels; ++level) {
    Mask candidate = above(0.6 * std::pow(0.83, level) * parts.height[top]);
    double sum = 0;
    double count = 0;
    for (std::size_t i = 0; i < candidate.size(); ++i) {
      sum += candidate[i] && site.roi[i] ? parts.height[i] : 0;
      count += candidate[i] && site.roi[i] ? 1 : 0;
    }
    if (sum * sum / count > best) {
      best = sum * sum / count;
      parts.lesion = std::move(candidate);
    }
  }
  parts.core = percentileUnder(parts.height, parts.lesion, 0.75);
  // A region that is smaller than its lesion says little of where the edge is.
  const Mask whole = above(parts.core / 2);
  std::transform(whole.begin(), whole.end(), parts.lesion.begin(), parts.lesion.begin(), std::logical_or());
}

} // namespace

Surroundings divide(const Scene& scene, const Optics& optics, const Site& site, const Detection& found,
                    ConstValues mean) {
  const Grid& grid = scene.observed.grid;
  const std::size_t voxels = grid.voxels();
  Transform transform(grid.size, Boundary::Mirror);
  const Field smoothMean = filtered(transform, mean, gaussianGain(grid, scaled(optics.sdMm, 0.35)));
  const Field fromPeak =
      distanceTo(maskWhere(voxels, [&](std::size_t i) { return i == found.peak; }), grid.size, optics.stepInWidths());
  // The smoothed peak of a ring lies in its hole.
  const Mask nearPeak = maskWhere(voxels, [&](std::size_t i) { return site.roi[i] && fromPeak[i] <= found.smoothing; });

  Surroundings parts{found.plane, Field(voxels), 0, {}, {}, {}};
  const auto heightOf = [&](ConstValues image, Values height) {
    std::transform(image.begin(), image.end(), parts.plane.begin(), height.begin(),
                   [&](float value, float plane) { return found.sign * (value - plane); });
  };
  heightOf(smoothMean, parts.height);
  outline(parts, grid.size, site, nearPeak);

  // The background that counts is the one next to the lesion, however generous the region.
  const Field distance = distanceTo(parts.lesion, grid.size, optics.stepInWidths());
  Mask shell = maskWhere(voxels, [&](std::size_t i) { return distance[i] > 1.1 && distance[i] <= 3; });
  if (countOf(shell) > 0) {
    parts.plane = robustPlane(scene, optics, shell);
    heightOf(smoothMean, parts.height);
    outline(parts, grid.size, site, nearPeak);
  } else {
    shell.flip();
  }

  Field deviation(voxels);
  heightOf(scene.observed.values, deviation);
  Field score = significance(scene, optics, deviation, 0.7, shell);
  const Mask& alike = parts.neighbours = otherHills(score, grid.size, parts.lesion);
  std::transform(score.begin(), score.end(), score.begin(), std::negate());
  // A dip right beside the lesion is its own ringing or core, which the check must see.
  const Mask opposite = otherHills(score, grid.size, Mask(voxels));
  const Mask cavities = cavitiesOf(parts.lesion, grid.size);
  parts.clutter = maskWhere(
      voxels, [&](std::size_t i) { return !cavities[i] && (alike[i] || (opposite[i] && distance[i] > 0.75)); });
  std::array<double, 2> signal{};
  for (std::size_t i = 0; i < voxels; ++i) {
    signal[0] += parts.lesion[i] ? parts.height[i] : 0;
    signal[1] += alike[i] && site.roi[i] && parts.height[i] > parts.core / 2 ? parts.height[i] : 0;
  }
  parts.leftOut = signal[1] / signal[0];
  return parts;
}

} // namespace proxmc::internal
