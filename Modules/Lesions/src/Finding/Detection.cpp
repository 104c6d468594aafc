#include "Finding/Detection.h"

#include <Eigen/Cholesky>
#include <numeric>

#include "proxmc/Diagnostics.h"
#include "proxmc/Distributions.h"
#include "proxmc/Morphology.h"

namespace proxmc::internal {

namespace {

constexpr double falseAlarms = 1e-3;
/// In SDs of the blur. It matches a point, and is doubled until it matches a lesion that fills the region.
constexpr double leastSmoothing = 0.7;
/// Tukey's constant, in SDs.
constexpr double outlier = 4.685;
/// With fewer voxels around the region, the background is taken from within it too.
constexpr std::size_t leastShell = 50;

/// Splits the values under a mask halfway between the low and the high ones, and gives the median of the larger part.
double commonerLevel(ConstValues values, const Mask& mask) {
  const double middle = std::midpoint(percentileUnder(values, mask, 0.1), percentileUnder(values, mask, 0.9));
  const double below = shareIn(mask, maskWhere(mask.size(), [&](std::size_t i) { return values[i] < middle; }));
  return percentileUnder(values, mask, below > 0.5 ? below / 2 : (1 + below) / 2);
}

/// The share of what lies around a lesion that is surely background. Among counts there is one background, however
/// uneven. Elsewhere a wall or fat may be half of what is there.
double evenShare(const Scene& scene) {
  return scene.scanner.isEmission() ? 0.5 : 0.3;
}

std::size_t climb(ConstValues height, std::size_t voxel, const Size& size) {
  for (std::size_t from = SIZE_MAX; from != voxel;) {
    from = voxel;
    forEachNeighbour(from, size, [&](std::size_t next) { voxel = height[next] > height[voxel] ? next : voxel; });
  }
  return voxel;
}

/// The highest summit in the region. Failing that, a slope within it that is over half as high as the summit outside
/// that it leads to, which is then a lesion that the region cuts and not a neighbour's tail.
std::size_t bestPeak(const Field& height, const Size& size, const Site& site, double threshold) {
  const std::size_t summit = highestUnder(height, maskWhere(height.size(), [&](std::size_t i) {
                                            return site.roi[i] && height[i] > threshold && climb(height, i, size) == i;
                                          }));
  const std::size_t highest = highestUnder(height, site.roi);
  const std::size_t beyond = climb(height, highest, size);
  const bool cut = height[highest] > threshold && 2 * height[highest] > height[beyond] && !site.others[beyond];
  return summit != SIZE_MAX || !cut ? summit : highest;
}

} // namespace

double unevennessOf(const Scene& scene, ConstValues deviations, const Mask& mask) {
  Field sizes = mapped(deviations, [](float value) { return std::abs(value); });
  return percentileUnder(sizes, mask, evenShare(scene)) / normalQuantile((1 + evenShare(scene)) / 2);
}

Field robustPlane(const Scene& scene, const Optics& optics, const Mask& mask) {
  const Grid& grid = scene.observed.grid;
  const Field smooth = gaussianFilter(grid, scaled(optics.sdMm, 0.7))(scene.observed.values);
  const auto termsAt = [&](const Size& index) {
    Eigen::Vector4d terms(0, 0, 0, 1);
    for (int axis = 0; axis < 3; ++axis) {
      terms[axis] = (static_cast<double>(index[axis]) + 0.5) / static_cast<double>(grid.size[axis]) - 0.5;
    }
    return terms;
  };
  std::vector<std::pair<Eigen::Vector4d, double>> points;
  forEachVoxel(grid.size, [&](std::size_t voxel, const Size& index) {
    if (mask[voxel]) {
      points.emplace_back(termsAt(index), smooth[voxel]);
    }
  });

  Eigen::Vector4d plane(0, 0, 0, commonerLevel(smooth, mask));
  const double share = evenShare(scene);
  std::vector<double> sizes(points.size());
  for (int round = 0; round < 8; ++round) {
    std::ranges::transform(points, sizes.begin(),
                           [&](const auto& point) { return std::abs(point.second - point.first.dot(plane)); });
    const double limit = outlier * percentile(sizes, share) / normalQuantile((1 + share) / 2);
    // The ridge leaves alone a slope that the mask cannot show.
    Eigen::Matrix4d normal = 1e-3 * Eigen::Matrix4d::Identity();
    Eigen::Vector4d pull = Eigen::Vector4d::Zero();
    for (std::size_t i = 0; i < points.size(); ++i) {
      const auto& [terms, value] = points[i];
      const double weight = sizes[i] < limit ? std::pow(1 - std::pow(sizes[i] / limit, 2), 2) : 0;
      normal += weight * terms * terms.transpose();
      pull += weight * (value - terms.dot(plane)) * terms;
    }
    plane += normal.ldlt().solve(pull);
  }
  return tabulate(grid.voxels(), [&](std::size_t voxel) { return termsAt(indexOf(voxel, grid.size)).dot(plane); });
}

Field significance(const Scene& scene, const Optics& optics, ConstValues deviation, double smoothing,
                   const Mask& quiet) {
  const Grid& grid = scene.observed.grid;
  const NoiseModel& noise = scene.scanner.noise;
  const Field gain = gaussianGain(grid, scaled(optics.sdMm, smoothing));
  const LinearOperator smooth = filter(grid, gain);
  const Field score = smooth({deviation.begin(), deviation.end()});
  const double share = noise.shareAfter(grid, gain);

  // Near a face, the mirror counts the same noise twice.
  std::array<std::vector<double>, 3> excess;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    for (std::size_t i = 0; i < grid.size[axis]; ++i) {
      const double fromFace = (static_cast<double>(std::min(i, grid.size[axis] - 1 - i)) + 0.5) * grid.spacingMm[axis];
      excess[axis].push_back(optics.spans[axis] ? 1 + std::exp(-std::pow(fromFace / smoothing / optics.sdMm[axis], 2))
                                                : 1);
    }
  }
  const Field noiseSd = separableField(excess, [&](double product) { return share * std::sqrt(product); }) *
                        smooth(noise.sdImage(score.size()));
  const Field relative = reciprocals(noiseSd) * score;
  const auto texture =
      static_cast<float>(std::sqrt(std::max(std::pow(unevennessOf(scene, relative, quiet), 2) - 1, 0.0)) *
                         percentileUnder(noiseSd, quiet, 0.5));
  return tabulate(score.size(), [&](std::size_t i) { return score[i] / std::hypot(noiseSd[i], texture); });
}

namespace {

std::vector<Detection> detectAgainst(const Scene& scene, const Optics& optics, const Site& site, const Mask& shell,
                                     const Mask& ignored, const std::vector<float>& signs) {
  const Size& size = scene.observed.grid.size;
  const Field plane = robustPlane(scene, optics, shell);
  Field deviation = scene.observed.values - plane;
  for (const std::size_t voxel : voxelsIn(ignored)) {
    deviation[voxel] = 0;
  }

  // Bonferroni's bound over the voxels and both signs, which leaves room for the several smoothings.
  const double threshold = -normalQuantile(falseAlarms / 2 / static_cast<double>(countOf(site.roi)));
  std::vector<Detection> found(signs.size());
  std::vector<float> best(signs.size());
  const double extent = static_cast<double>(countOf(site.roi)) * productAlong(size, optics.stepInSds());
  const int doublings =
      std::max(static_cast<int>(std::log2(std::pow(extent, 1.0 / optics.dimension) / 4 / leastSmoothing)), 2);
  for (int doubling = 0; doubling <= doublings; ++doubling) {
    const double smoothing = std::ldexp(leastSmoothing, doubling);
    const Field score = significance(scene, optics, deviation, smoothing, shell);
    for (std::size_t i = 0; i < signs.size(); ++i) {
      const Field height = signs[i] * score;
      if (const std::size_t peak = bestPeak(height, size, site, threshold);
          peak != SIZE_MAX && height[peak] > best[i]) {
        best[i] = height[peak];
        found[i] = {signs[i], peak, smoothing, plane};
      }
    }
  }
  std::erase_if(found, [](const Detection& own) { return own.plane.empty(); });
  return found;
}

} // namespace

std::vector<Detection> detect(const Scene& scene, const Optics& optics, const Site& site, const Exclusions& exclusions,
                              const std::vector<float>& signs) {
  const Field distance = distanceTo(site.roi, scene.observed.grid.size, optics.stepInWidths());
  const Mask usable = complementOf(exclusions.notBackground);
  Site clear = site;
  clear.roi = without(site.roi, exclusions.nearForeign);
  if (countOf(clear.roi) == 0 || countOf(usable) == 0) {
    return {};
  }
  // If the region is much smaller than its lesion, the near shell is still lesion.
  for (const auto& range : {std::pair(0.9F, 2.0F), std::pair(2.0F, HUGE_VALF)}) {
    const Mask shell = maskWhere(distance.size(), [&](std::size_t i) {
      return distance[i] > range.first && distance[i] <= range.second && !site.others[i] && usable[i];
    });
    if (auto found = detectAgainst(scene, optics, clear, countOf(shell) < leastShell ? usable : shell,
                                   exclusions.nearForeign, signs);
        !found.empty()) {
      return found;
    }
  }
  return {};
}

} // namespace proxmc::internal
