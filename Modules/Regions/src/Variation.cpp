#include "Variation.h"

#include "proxmc/Diagnostics.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

// These were set together on simulated brains, for the least error with intervals that hold. See docs/regions.md.

constexpr int firstFitRounds = 40;
/// The SDs of the windows, in blur lengths, over which the mean outside is taken, and the sizes of the two fields. They
/// are wide, since a field that is freer wherever the scan is brighter takes from the regions what is theirs.
constexpr double meanWindow = 8;
constexpr double outsideWindow = 6;
constexpr double withinWindow = 4;
/// Over the local level: the least SD within a region, and outside.
constexpr double leastWithin = 0.15;
constexpr double leastOutside = 0.5;
/// The fields' SDs over what the first fit shows of them, which the blur has lessened.
constexpr double withinGain = 3;
constexpr double outsideGain = 1.5;
/// A place outside that is this many times as bright as the tissue around it is freed on its own, in a narrow window.
constexpr float hotRatio = 3;
constexpr double hotWindow = 0.9;
constexpr double hotGain = 2;
/// The share of the intensity by which a reconstruction departs from any one blur. Without it, a scan with little
/// noise would be read for detail that it does not have.
constexpr double scannerError = 0.1;

struct FirstFit {
  std::vector<double> levels;
  /// Of what lies outside every region.
  Field outside;
  Field inside;
  Field predicted;
};

/// Richardson–Lucy, with one level for each region and a free one in each voxel outside. The scan is not negative.
FirstFit fitUniformRegions(const Scene& scene, const Atlas& atlas, ConstValues scan, ConstValues covered) {
  const Box whole{{}, scene.observed.grid.size};
  const std::size_t n = whole.voxels();
  const LinearOperator blur = blurOfFractions(scene, atlas, whole.size);
  // It keeps the noise in empty places from ruling the ratio.
  const auto pedestal = static_cast<float>(scene.noise.sd);
  const double mean = sumOf(scan) / static_cast<double>(n) + pedestal;
  FirstFit fit{std::vector(atlas.regions.size(), mean), Field(n, static_cast<float>(mean)), Field(n), Field(n)};
  // In a voxel that the regions fill, the level outside changes nothing, so beside a hot core it would grow for ever.
  const float ceiling = 100 * (std::ranges::max(scan) + pedestal);
  Field ratio(n);
  for (int round = 0;; ++round) {
    std::ranges::fill(fit.inside, 0.0F);
    for (std::size_t r = 0; r < atlas.regions.size(); ++r) {
      addTo(whole, fit.inside, fit.levels[r], atlas.regions[r].fractions);
    }
    for (std::size_t i = 0; i < n; ++i) {
      fit.predicted[i] = fit.inside[i] + (1 - covered[i]) * fit.outside[i];
    }
    blur.apply(fit.predicted, fit.predicted);
    if (round == firstFitRounds) {
      return fit;
    }
    for (std::size_t i = 0; i < n; ++i) {
      ratio[i] = (scan[i] + pedestal) / (std::max(fit.predicted[i], 0.0F) + pedestal);
    }
    blur.adjoint().apply(ratio, ratio);
    for (std::size_t r = 0; r < atlas.regions.size(); ++r) {
      const Patch& fractions = atlas.regions[r].fractions;
      fit.levels[r] *= std::max(innerProduct(fractions, whole, ratio) / fractions.sum(), 0.1);
    }
    for (std::size_t i = 0; i < n; ++i) {
      fit.outside[i] = std::min(fit.outside[i] * std::max(ratio[i], 0.1F), ceiling);
    }
  }
}

/// The mean around each voxel, with these weights.
Field localMean(const Scene& scene, double window, Field values, Field weights) {
  constexpr float leastWeight = 1e-3F;
  const LinearOperator smooth = smoother(scene.observed.grid.size, scaled(blurLengthVoxels(scene), window));
  values = smooth(std::move(values) * weights);
  smooth.apply(weights, weights);
  for (std::size_t i = 0; i < values.size(); ++i) {
    values[i] = std::max(values[i], 0.0F) / std::max(weights[i], leastWeight);
  }
  return values;
}

struct Outside {
  Field mean;
  Field variance;
};

Outside describeOutside(const Scene& scene, const Field& scan, const Field& fitted, const Field& uncovered) {
  // Most of it is dark and a little is bright, so its cube root is averaged.
  Field mean = localMean(scene, meanWindow, mapped(fitted, [](float value) { return std::cbrt(value); }), uncovered);
  std::ranges::transform(mean, mean.begin(), [](float root) { return root * root * root; });
  Field variance = localMean(scene, outsideWindow, squared(fitted - mean), uncovered);

  Field hot = localMean(scene, meanWindow, scan, 1 / scene.noise.sd * scan);
  std::transform(fitted.begin(), fitted.end(), hot.begin(), hot.begin(),
                 [](float value, float tissue) { return std::max(value - hotRatio * tissue, 0.0F); });
  hot = localMean(scene, hotWindow, squared(std::move(hot)), uncovered);
  for (std::size_t i = 0; i < scan.size(); ++i) {
    variance[i] = static_cast<float>(std::pow(leastOutside * mean[i], 2) + outsideGain * outsideGain * variance[i] +
                                     hotGain * hotGain * hot[i]);
  }
  return {std::move(mean), std::move(variance)};
}

} // namespace

LinearOperator blurOfFractions(const Scene& scene, const Atlas& atlas, const Size& size) {
  const Grid& grid = scene.observed.grid;
  return remainderOf(scene.scanner.blur, grid, atlas.spread)->on(scene.scanner.domainOf(cut(grid, {{}, size})));
}

Point blurLengthVoxels(const Scene& scene) {
  const Point sd = scene.scanner.blur->sdVoxels(scene.observed.grid);
  return perAxis([&](std::size_t axis) { return std::max(sd[axis], 0.7); });
}

Variation fitVariation(const Scene& scene, const Atlas& atlas) {
  const Field& y = scene.observed.values;
  const Box whole{{}, scene.observed.grid.size};
  const std::size_t n = y.size();
  Variation result{Field(n), Field(n), Field(n), Field(n), Field(n), {}, {}};
  for (const AtlasRegion& region : atlas.regions) {
    addTo(whole, result.covered, 1, region.fractions);
  }
  const Field uncovered = mapped(result.covered, [](float share) { return std::max(1 - share, 0.0F); });

  const auto zero = static_cast<float>(scene.total ? 0 : percentile({y.begin(), y.end()}, 0.01));
  const Field scan = mapped(y, [&](float value) { return std::max(value - zero, 0.0F); });
  FirstFit fit = fitUniformRegions(scene, atlas, scan, result.covered);

  const Outside outside = describeOutside(scene, scan, fit.outside, uncovered);
  const Field residual = smoother(whole.size, blurLengthVoxels(scene))(scan - fit.predicted);
  const Field withinVariance = localMean(scene, withinWindow, squared(residual), result.covered);

  const NoiseModel& noise = scene.scanner.noise;
  for (std::size_t i = 0; i < n; ++i) {
    const double noiseSd = noise.sdAt(i);
    const double level = fit.inside[i] / std::max(result.covered[i], 1e-6F);
    result.withinSd[i] = static_cast<float>(std::hypot(leastWithin * level, withinGain * std::sqrt(withinVariance[i])));
    result.outsideMean[i] = uncovered[i] * (outside.mean[i] + zero);
    result.outsideSd[i] = static_cast<float>(uncovered[i] * std::sqrt(outside.variance[i] + noiseSd * noiseSd));
    result.errorSd[i] = static_cast<float>(std::hypot(noiseSd, scannerError * fit.predicted[i]));
  }
  result.levels = mapped<std::vector<double>>(fit.levels, [&](double level) { return level + zero; });
  result.predicted = mapped(fit.predicted, [&](float value) { return value + zero; });
  return result;
}

} // namespace proxmc::internal
