#include "PriorFit.h"

#include <cmath>

#include "Roughness.h"
#include "proxmc/Diagnostics.h"
#include "proxmc/Error.h"
#include "proxmc/Guidance.h"
#include "proxmc/Morphology.h"
#include "proxmc/NoiseChoice.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

/// In SDs of the least noise. The square link's slope is taken no lower than at this intensity. With less, the root's
/// own spread would lift a dark field by a tenth of its noise.
constexpr double faintest = 2;
/// The slope is that of the sharpened image, but where that rings down, of at least this share of the blurred one.
constexpr double leastOfBlurred = 0.7;
/// The most roughness for each voxel, over the intensity. At it, a voxel's prior SD is about its value. Beyond
/// it, the root would change sign from voxel to voxel, and the chain could diverge.
constexpr double roughestShare = 6;
/// The same over the root of the intensity. Beyond it, the square of the fine detail outweighs the noise, and the step
/// must shrink.
constexpr double roughestPerRoot = 9;

/// The ceiling is the highest that the scan would show without noise within so many SDs of the blur. It is raised by
/// this fraction of what sharpening adds to that, and by so many SDs of the noise.
constexpr double ceilingReach = 2;
constexpr double ceilingOfGain = 0.22;
constexpr double ceilingOfNoise = 0.5;
/// Where the contrast is under so many SDs of the noise, the ceiling is raised by up to that many more. Over flat
/// tissue it would otherwise clip the upper half of the posterior, and lower the total.
constexpr double faintContrast = 3;
/// The data tell an object's shape by themselves from this many SDs of the noise. The ceiling has then risen by all
/// that sharpening adds.
constexpr double plainContrast = 200;
/// A second blur lowers a point by a known factor, and a larger object by a fraction of that, in the logarithm.
/// Sharpening falls short of a small one, so the ceiling rises from the first fraction on. At the second, which a
/// sphere of about one FWHM has, it has risen by all that sharpening adds.
constexpr std::array<double, 2> pointLike{0.5, 0.75};
constexpr double outOfReach = 1e12;

/// One over the image's mean gradient, which is within a few doublings of the best weight.
double firstWeight(const Volume& image, double noiseSd) {
  const auto& spacing = image.grid.spacingMm;
  const double length = meanSpacingMm(image.grid);
  const Stencil stencil(image.grid.size, {length / spacing[0], length / spacing[1], length / spacing[2]});
  Field scaled = mapped(image.values, [&](float value) { return static_cast<float>(value / noiseSd); });
  Field work(scaled.size());
  const double gradient = inverseNorms(stencil, scaled, {}, 1, work) / static_cast<double>(work.size());
  return length / noiseSd / std::max(gradient, 1.0);
}

/// s, without the steps that a map may have. Empty if it is one.
Field smoothNoiseScale(const Scene& scene) {
  const NoiseModel& noise = scene.scanner.noise;
  const Field& stepped = noise.law ? noise.field : noise.scale;
  if (stepped.empty()) {
    return noise.scale;
  }
  const Field inverse = reciprocals(stepped);
  return reciprocals(smoother(scene.observed.grid.size, {2, 2, 2})(inverse)) * inverse * noise.scale;
}

/// For a uniform sphere of one to four FWHMs this is near its true level. `sharp` overshoots that by a third or more.
Field ceilingOf(const Scene& scene, const Field& sharp) {
  const Grid& grid = scene.observed.grid;
  const ObservationModel& scanner = scene.scanner;
  const BlurPointer narrowed = scanner.allowingForBlur(grid).blur;
  const Point reach = scaled(narrowed->windowSdVoxels(grid), ceilingReach);
  const Point step = quotient({1, 1, 1}, reach);
  const LinearOperator blur = narrowed->on(scanner.domainOf(grid));
  const Field blurred = blur(sharp);
  const Field seen = localMaximum(blurred, grid.size, step);
  const Field seenTwice = localMaximum(blur(blurred), grid.size, step);
  const Field sharpened = localMaximum(sharp, grid.size, step);
  const Field ground = -1 * localMaximum(-1 * blurred, grid.size, scaled(step, 0.5));
  const Field gain = narrowed->gain(scanner.domainOf(grid));
  const double pointFall = std::log(sumOf(gain) / squaredNorm(gain)) + 1e-3;
  const Mask unknown = scanner.saturated.empty() ? Mask() : dilated(scanner.saturated, grid.size, step, 1);
  return tabulate(seen.size(), [&](std::size_t i) {
    const double height = seen[i] - ground[i];
    const double sd = scanner.noise.sdAt(i);
    if (!unknown.empty() && unknown[i]) {
      return seen[i] + outOfReach * sd;
    }
    const double margin = ceilingOfNoise + faintContrast / (1 + std::pow(height / (faintContrast * sd), 4));
    const double fall = height > 0 ? std::log(height / std::max<double>(seenTwice[i] - ground[i], 1e-3 * height)) : 0;
    const double pointness = std::max(fall / pointFall - pointLike[0], 0.0) / (pointLike[1] - pointLike[0]);
    const double fraction = ceilingOfGain + pointness * pointness + std::pow(height / (plainContrast * sd), 2);
    return seen[i] + fraction * std::max(sharpened[i] - seen[i], 0.0F) + margin * sd;
  });
}

/// Divides the scale by the link's slope at the start, and limits the roughness. That and `sharp` may be empty.
void fitToSquareLink(const Scene& scene, PriorModel& model, Values roughness, ConstValues sharp) {
  const NoiseModel& noise = scene.scanner.noise;
  // On a grid finer than the detail, most of the norm is the Hessian's, and the same roughness moves a voxel less.
  const double voxelMm = meanSpacingMm(scene.observed.grid);
  const double lengthMm = voxelMm * std::sqrt(voxelMm / scene.scanner.blur->detailMm(scene.observed.grid));
  if (!scene.isTile && percentile({model.start.begin(), model.start.end()}, 0.01) < -noise.sd) {
    throw InputError("positive", "it needs zero to mean no signal, but much of the image is negative; leave it out");
  }
  model.scale.resize(model.start.size(), 1);
  const double least = std::max(faintest * noise.sd * std::ranges::min(model.scale),
                                noise.law ? std::lerp(noise.law->origin, noise.law->level, noise.law->leastShare) : 0);
  for (std::size_t i = 0; i < model.start.size(); ++i) {
    const double sd = noise.sd * model.scale[i];
    const double intensity = std::max<double>(model.start[i], least);
    if (!sharp.empty()) {
      model.start[i] = std::max(sharp[i], static_cast<float>(leastOfBlurred * model.start[i]));
    }
    model.scale[i] /= static_cast<float>(std::sqrt(2 * std::max<double>(model.start[i], least) / noise.sd));
    // A chain that started at zero would feel no pull from the data.
    model.start[i] = std::max(model.start[i], static_cast<float>(least / 10));
    if (!roughness.empty()) {
      roughness[i] = static_cast<float>(1 / std::hypot(1 / roughness[i], lengthMm * sd / (roughestShare * intensity),
                                                       lengthMm * std::sqrt(sd / intensity) / roughestPerRoot));
    }
  }
}

} // namespace

std::shared_ptr<const Guidance> guidanceOf(Scene& scene, const Prior& prior, std::optional<Volume> guide) {
  if (!guide) {
    return nullptr;
  }
  guide->grid = scene.observed.grid;
  flip(std::span(guide->values), guide->grid.size, scene.reversed);
  auto guidance = std::make_shared<Guidance>(prior, scene.scanner.blur->detailMm(guide->grid), *guide, scene.tissue,
                                             scene.scales.guide);
  scene.scales.guide = guidance->scales();
  return guidance;
}

PriorModel fitPrior(Scene& scene, const Prior& prior, Link link, const ModelOptions& options) {
  const NoiseModel& noise = scene.scanner.noise;
  const std::shared_ptr<const Guidance> guidance = guidanceOf(scene, prior, options.guide);
  if (&prior == &priorNamed("tv") && link == Link::Identity) {
    PriorModel model =
        totalVariationPrior(noise, options.weight ? *options.weight : firstWeight(scene.observed, noise.sd));
    model.guidance = guidance;
    return model;
  }
  const Field noiseScale = smoothNoiseScale(scene);
  PriorModel model{&prior, 0, link, {}, noiseScale};
  model.guidance = guidance;
  RoughnessFit fit;
  if (prior.adaptsLocally) {
    fit = fitRoughness(scene, model);
    if (!scene.givesTruths) {
      model.ceiling = workingLatentOf(ceilingOf(scene, fit.mean), link, scene.observed.values, noise.sd);
    }
  } else {
    double& first = scene.scales.firstWeight;
    first = first > 0 ? first : firstWeight(scene.observed, noise.sd);
    fit.roughness.assign(scene.observed.values.size(), static_cast<float>(1 / (first * noise.sd)));
  }
  model.start = likelyIntensity(scene.observed, noise);
  if (link == Link::Square) {
    fitToSquareLink(scene, model, prior.adaptsLocally ? fit.roughness : Values(), fit.mean);
  }
  scene.scales.typicalRoughness = setWeights(model, std::move(fit.roughness), scene);
  model.weight = options.weight.value_or(model.weight);
  return model;
}

} // namespace proxmc::internal
