#include "proxmc/Tile.h"

#include <cmath>
#include <numeric>

#include "Forecast.h"
#include "proxmc/MagnitudeFloor.h"
#include "proxmc/Morphology.h"
#include "proxmc/NoiseScale.h"
#include "proxmc/Saturation.h"

namespace proxmc::internal {

namespace {

/// Its tissue is that of the core alone.
Scene sceneOf(const Tile& tile) {
  const Size& size = tile.observed.grid.size;
  Scene scene = arrange(tile.observed, tile.options.model, tile.shared.blur);
  scene.isTile = true;
  scene.scales = tile.shared.scales;
  NoiseModel& noise = scene.scanner.noise = tile.shared.noise;
  scene.noise.sd = noise.sd;
  noise.scale = tile.noiseScale;
  flip(noise.scale, size, scene.reversed);
  const Mask& saturated = scene.scanner.saturated = saturatedVoxels(scene.observed.values, tile.shared.saturation);
  const TissueMap map(scene.observed, saturated.empty() ? scene.filled() : either(saturated, scene.filled()));
  const Field intensity = smoothedIntensity(scene.observed);
  const Mask tissue = maskWhere(
      intensity.size(), [&](std::size_t i) { return map.unmasked()[i] && intensity[i] >= tile.shared.leastTissue; });
  noise.follow(intensity);
  if (const std::optional<NoiseGauge>& gauge = tile.shared.gauge) {
    noise.setField(NoiseReading(*gauge, scene.observed, noise.scale, tissue, *scene.scanner.blur).field(noise.scale));
  }
  if (noise.law) {
    noise.follow(likelyIntensity(scene.observed, noise));
  }
  if (tile.shared.magnitudeSigma > 0) {
    removeMagnitudeFloor(scene.observed, tile.shared.magnitudeSigma);
  }
  scene.linearise();
  scene.tissue.resize(tissue.size());
  forEachVoxel(tile.core.flipped(size, scene.reversed), size,
               [&](std::size_t voxel, const Size& /*index*/) { scene.tissue[voxel] = tissue[voxel]; });
  return scene;
}

std::vector<Field*> imagesOf(Result& result) {
  std::vector images{&result.map, &result.mean, &result.sd, &result.intervalWidth, &result.noiseSd, &result.residual};
  for (Field& quantile : result.quantiles) {
    images.push_back(&quantile);
  }
  return images;
}

TileResult sampleCore(const Tile& tile, const Observer& observer) {
  const Size& size = tile.observed.grid.size;
  TileResult result;
  if (const Field core = cut(tile.observed.values, size, tile.core);
      std::ranges::none_of(core, [](float value) { return std::isfinite(value); })) {
    result.images.quantiles.resize(tile.options.output.quantiles.size());
    for (Field* image : imagesOf(result.images)) {
      image->assign(core.size(), NAN);
    }
    return result;
  }
  const Scene scene = sceneOf(tile);
  result.images = deconvolveScene(scene, tile.options, observer, {});
  result.images.sketch.reset();
  for (Field* image : imagesOf(result.images)) {
    *image = cut(*image, size, tile.core);
  }

  TileRecord& record = result.record;
  record.summary = std::move(result.images.summary);
  record.tissueVoxels = static_cast<double>(countOf(scene.tissue));
  Field measured = scene.observed.values;
  markMissing(measured, scene.filled());
  record.observedSum = finiteSum(cut(measured, size, tile.core.flipped(size, scene.reversed)));
  record.meanSum = finiteSum(result.images.mean);
  for (const double value : result.images.mean) {
    record.meanRange = {std::fmin(record.meanRange[0], value), std::fmax(record.meanRange[1], value)};
  }
  return result;
}

} // namespace

TileResult runTile(const Tile& tile, const Observer& observer) {
  TileResult result = sampleCore(tile, observer);
  if (tile.uniform) {
    const auto voxels = static_cast<double>(tile.core.voxels());
    for (Field* image : imagesOf(result.images)) {
      image->assign(1, static_cast<float>(std::accumulate(image->begin(), image->end(), 0.0) / voxels));
    }
    result.record.observedSum /= voxels;
    result.record.meanSum /= voxels;
  }
  return result;
}

Forecast forecast(const Tile& tile) {
  return forecastOf([&] { return sceneOf(tile); }, tile.options);
}

} // namespace proxmc::internal
