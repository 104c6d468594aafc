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
  const double mean = cappedSum(scan, INFINITY) / static_cast<double>(n) + pedestal;
  FirstFit fit{std::vector(atlas.regions.size(), mean), Field(n, static_cast<float>(mean)), Field(n), Field(n)};
  Field ratio(n);
  for (int round = 0;; ++round) {
    std::fill(fit.inside.begin(), fit.inside.end(), 0.0F);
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
      fit.outside[i] *= std::max(ratio[i], 0.1F);
    }
  }
}

/// The mean around each voxel, with these weights.
Field localMean(const Scene& scene, double window, Field values, Field weights) {
  constexpr float leastWeight = 1e-3F;
  Smoother smooth(scene.observed.grid.size, scaled(blurLengthVoxels(scene), window));
  scaleBy(weights, values);
  smooth(values);
  smooth(weights);
  for (std::size_t i = 0; i < values.size(); ++i) {
    values[i] = std::max(values[i], 0.0F) / std::max(weights[i], leastWeight);
  }
  return values;
}

Field squaredDifference(ConstValues a, ConstValues b) {
  Field result(a.size());
  addScaled(a, -1, b, result);
  scaleBy(result, result);
  return result;
}

struct Outside {
  Field mean;
  Field variance;
};

Outside describeOutside(const Scene& scene, const Field& scan, const Field& fitted, const Field& uncovered) {
  // Most of it is dark and a little is bright, so its cube root is averaged.
  Field mean(scan.size());
  std::transform(fitted.begin(), fitted.end(), mean.begin(), [](float value) { return std::cbrt(value); });
  mean = localMean(scene, meanWindow, std::move(mean), uncovered);
  std::transform(mean.begin(), mean.end(), mean.begin(), [](float root) { return root * root * root; });
  Field variance = localMean(scene, outsideWindow, squaredDifference(fitted, mean), uncovered);

  Field weights = scan;
  multiply(static_cast<float>(1 / scene.noise.sd), weights);
  Field hot = localMean(scene, meanWindow, scan, std::move(weights));
  std::transform(fitted.begin(), fitted.end(), hot.begin(), hot.begin(),
                 [](float value, float tissue) { return std::max(value - hotRatio * tissue, 0.0F); });
  scaleBy(hot, hot);
  hot = localMean(scene, hotWindow, std::move(hot), uncovered);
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
  const Grid& grid = scene.observed.grid;
  Point length = scene.scanner.blur->sdVoxels(grid);
  for (std::size_t axis = 0; axis < 3; ++axis) {
    length[axis] = std::max(length[axis], 0.7);
  }
  return length;
}

Variation fitVariation(const Scene& scene, const Atlas& atlas) {
  const Field& y = scene.observed.values;
  const Box whole{{}, scene.observed.grid.size};
  const std::size_t n = y.size();
  Variation result{Field(n), Field(n), Field(n), Field(n), Field(n), {}, {}};
  for (const AtlasRegion& region : atlas.regions) {
    addTo(whole, result.covered, 1, region.fractions);
  }
  Field uncovered(n);
  std::transform(result.covered.begin(), result.covered.end(), uncovered.begin(),
                 [](float share) { return std::max(1 - share, 0.0F); });

  const auto zero = static_cast<float>(scene.total ? 0 : percentile({y.begin(), y.end()}, 0.01));
  Field scan(n);
  std::transform(y.begin(), y.end(), scan.begin(), [&](float value) { return std::max(value - zero, 0.0F); });
  FirstFit fit = fitUniformRegions(scene, atlas, scan, result.covered);

  const Outside outside = describeOutside(scene, scan, fit.outside, uncovered);
  Field residual(n);
  addScaled(scan, -1, fit.predicted, residual);
  Smoother(whole.size, blurLengthVoxels(scene))(residual);
  scaleBy(residual, residual);
  const Field withinVariance = localMean(scene, withinWindow, residual, result.covered);

  const NoiseModel& noise = scene.scanner.noise;
  for (std::size_t i = 0; i < n; ++i) {
    const double noiseSd = noise.sdAt(i);
    const double level = fit.inside[i] / std::max(result.covered[i], 1e-6F);
    result.withinSd[i] = static_cast<float>(std::hypot(leastWithin * level, withinGain * std::sqrt(withinVariance[i])));
    result.outsideMean[i] = uncovered[i] * (outside.mean[i] + zero);
    result.outsideSd[i] = static_cast<float>(uncovered[i] * std::sqrt(outside.variance[i] + noiseSd * noiseSd));
    result.errorSd[i] = static_cast<float>(std::hypot(noiseSd, scannerError * fit.predicted[i]));
  }
  for (const double level : fit.levels) {
    result.levels.push_back(level + zero);
  }
  result.predicted = std::move(fit.predicted);
  for (float& value : result.predicted) {
    value += zero;
  }
  return result;
}

} // namespace proxmc::internal
