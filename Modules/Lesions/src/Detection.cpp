#include "Detection.h"

#include <Eigen/Cholesky>

#include "Morphology.h"
#include "proxmc/Diagnostics.h"
#include "proxmc/Normal.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

constexpr double falseAlarms = 1e-3;
/// In SDs of the blur. It matches a point, and is doubled until it matches a lesion that fills the region.
constexpr double leastSmoothing = 0.7;
/// The SD of a Gaussian over its median absolute deviation.
constexpr double sdPerMad = 1.4826;
/// Tukey's constant, in SDs.
constexpr double outlier = 4.685;
/// With fewer voxels around the region, the background is taken from within it too.
constexpr std::size_t leastShell = 50;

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

Field robustPlane(const Scene& scene, const Optics& optics, const Mask& mask) {
  const Grid& grid = scene.observed.grid;
  Transform transform(grid.size, Boundary::Mirror);
  const Field smooth = filtered(transform, scene.observed.values, gaussianGain(grid, scaled(optics.sdMm, 0.7)));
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

  Eigen::Vector4d plane(0, 0, 0, percentileUnder(smooth, mask, 0.5));
  std::vector<double> sizes(points.size());
  for (int round = 0; round < 8; ++round) {
    std::transform(points.begin(), points.end(), sizes.begin(),
                   [&](const auto& point) { return std::abs(point.second - point.first.dot(plane)); });
    const double limit = outlier * sdPerMad * percentile(sizes, 0.5);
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
  Field values(grid.voxels());
  forEachVoxel(grid.size, [&](std::size_t voxel, const Size& index) {
    values[voxel] = static_cast<float>(termsAt(index).dot(plane));
  });
  return values;
}

Field significance(const Scene& scene, const Optics& optics, ConstValues deviation, double smoothing,
                   const Mask& quiet) {
  const Grid& grid = scene.observed.grid;
  const NoiseModel& noise = scene.acquisition.noise;
  Transform transform(grid.size, Boundary::Mirror);
  Field gain = gaussianGain(grid, scaled(optics.sdMm, smoothing));
  Field score = filtered(transform, deviation, gain);
  scaleBy(reciprocals(noise.scale.empty() ? Field() : filtered(transform, noise.scale, gain)), score);
  scaleBy(reciprocals(noise.whitening(transform)), gain);
  const double sd = noise.sd * std::sqrt(squaredNorm(gain) / static_cast<double>(gain.size()));

  // Near a face, the mirror counts the same noise twice.
  std::array<std::vector<double>, 3> excess;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    for (std::size_t i = 0; i < grid.size[axis]; ++i) {
      const double fromFace = (static_cast<double>(std::min(i, grid.size[axis] - 1 - i)) + 0.5) * grid.spacingMm[axis];
      excess[axis].push_back(optics.spans[axis] ? 1 + std::exp(-std::pow(fromFace / smoothing / optics.sdMm[axis], 2))
                                                : 1);
    }
  }
  scaleBy(separableField(excess, [&](double product) { return 1 / (sd * std::sqrt(product)); }), score);

  Field sizes(score.size());
  std::transform(score.begin(), score.end(), sizes.begin(), [](float value) { return std::abs(value); });
  const auto texture = static_cast<float>(std::max(sdPerMad * percentileUnder(sizes, quiet, 0.5), 1.0));
  for (float& value : score) {
    value /= texture;
  }
  return score;
}

namespace {

std::optional<Detection> detectAgainst(const Scene& scene, const Optics& optics, const Site& site, const Mask& shell) {
  const Size& size = scene.observed.grid.size;
  Detection found;
  found.plane = robustPlane(scene, optics, shell);
  Field deviation(shell.size());
  addScaled(scene.observed.values, -1, found.plane, deviation);

  // Bonferroni's bound over the voxels and both signs, which leaves room for the several smoothings.
  const double threshold = -normalQuantile(falseAlarms / 2 / static_cast<double>(countOf(site.roi)));
  double best = 0;
  auto extent = static_cast<double>(countOf(site.roi));
  for (std::size_t axis = 0; axis < 3; ++axis) {
    extent *= optics.spans[axis] ? optics.spacingMm[axis] / optics.sdMm[axis] : 1;
  }
  const int doublings =
      std::max(static_cast<int>(std::log2(std::pow(extent, 1.0 / optics.dimension) / 4 / leastSmoothing)), 2);
  for (int doubling = 0; doubling <= doublings; ++doubling) {
    const double smoothing = std::ldexp(leastSmoothing, doubling);
    Field score = significance(scene, optics, deviation, smoothing, shell);
    for (const float sign : {1.0F, -1.0F}) {
      if (const std::size_t peak = bestPeak(score, size, site, threshold); peak != SIZE_MAX && score[peak] > best) {
        best = score[peak];
        found.sign = sign;
        found.peak = peak;
        found.smoothing = smoothing;
      }
      std::transform(score.begin(), score.end(), score.begin(), std::negate());
    }
  }
  return best > 0 ? std::optional(std::move(found)) : std::nullopt;
}

} // namespace

std::optional<Detection> detect(const Scene& scene, const Optics& optics, const Site& site) {
  const Field distance = distanceTo(site.roi, scene.observed.grid.size, optics.stepInWidths());
  // If the region is much smaller than its lesion, the near shell is still lesion.
  for (const auto& range : {std::pair(0.9F, 2.0F), std::pair(2.0F, HUGE_VALF)}) {
    Mask shell = maskWhere(distance.size(), [&](std::size_t i) {
      return distance[i] > range.first && distance[i] <= range.second && !site.others[i];
    });
    if (countOf(shell) < leastShell) {
      shell.assign(shell.size(), true);
    }
    if (std::optional<Detection> found = detectAgainst(scene, optics, site, shell)) {
      return found;
    }
  }
  return std::nullopt;
}

} // namespace proxmc::internal
