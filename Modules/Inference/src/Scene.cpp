#include "proxmc/Scene.h"

#include <cmath>

#include "proxmc/Error.h"
#include "proxmc/FindBlur.h"
#include "proxmc/Implied.h"
#include "proxmc/MagnitudeFloor.h"
#include "proxmc/Morphology.h"
#include "proxmc/NoiseChoice.h"
#include "proxmc/Saturation.h"
#include "proxmc/Text.h"
#include "proxmc/Tiling.h"
#include "proxmc/Tissue.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

/// Float holds 7 digits. At this ratio of the range to the noise, rounding is 5% of the noise; at the next, all of it.
constexpr double doubtfulRange = 2e5;
constexpr double impossibleRange = 4e6;

/// How many times noisier than its surroundings a filled voxel is taken to be. With no data at all, a large filled
/// region would wander for the whole run.
constexpr float filledNoise = 4;

void checkContrast(const Field& y) {
  const auto first = std::ranges::find_if(y, [](float value) { return std::isfinite(value); });
  if (first != y.end() &&
      std::all_of(first, y.end(), [&](float value) { return value == *first || !std::isfinite(value); })) {
    throw InputError("input", text("the image is constant (every voxel is ", *first,
                                   "), so there is nothing to deconvolve; check that it is the right image"));
  }
}

void checkNoiseAgainstRange(ConstValues values, double sd, std::vector<std::string>& warnings) {
  const auto [low, high] = std::ranges::minmax_element(values);
  const double range = double{*high} - *low;
  const std::string comparison = text("the noise SD, ", rounded(sd), ", is ", range > sd ? "tiny" : "large",
                                      " beside the image's range, ", rounded(range));
  if (range > impossibleRange * sd || sd > impossibleRange * range) {
    throw InputError("noise-sd", comparison + ", beyond what single precision resolves; check its unit");
  }
  if (range > doubtfulRange * sd) {
    warnings.push_back(comparison + ", so rounding may affect the intervals");
  } else if (sd > range) {
    warnings.push_back(comparison + "; check its unit");
  }
}

/// The power of the intensity that the noise's variance follows, if the modality says.
std::optional<double> powerOf(Modality modality, ConstValues values) {
  // A reconstruction with much that is negative has no level to follow.
  if (modality == Modality::Emission && hasTrueZero(values)) {
    return 1;
  }
  return modality == Modality::Ct || modality == Modality::Mr ? std::optional(0.0) : std::nullopt;
}

/// The noise's images, checked and turned as the observation is.
NoiseOptions turned(NoiseOptions noise, const Size& size, const Flips& reversed) {
  for (const auto& [setting, image] : {std::pair("noise-roi", &noise.region), std::pair("noise-map", &noise.map),
                                       std::pair("noise-repeat", &noise.repeat)}) {
    if (*image && (*image)->grid.size != size) {
      throw InputError(setting, text("it has ", joined((*image)->grid.size, " x "), " voxels and the image ",
                                     joined(size, " x "), "; resample it to the image's grid"));
    }
    if (*image) {
      flip(std::span((*image)->values), size, reversed);
    }
  }
  return noise;
}

} // namespace

Mask Scene::filled() const {
  Mask turned = missing;
  flip(turned, observed.grid.size, reversed);
  return turned;
}

void archiveNoise(Archive& archive, NoiseSummary& noise) {
  archive(noise.sd, noise.estimated, noise.lag1, noise.power, noise.powerChosen, noise.level, noise.origin,
          noise.source, noise.magnitudeFloor, noise.hotPower, noise.variation, noise.uncertainty);
}

void Scene::archive(Archive& archive) {
  archive(observed, scanner, tissue, reversed, missing, total, warnings, scales, blur);
  archiveNoise(archive, noise);
}

void Scene::linearise() {
  if (blur.shape.nonlinearity != 0) {
    nonlinear = blur.shape.nonlinearity * scanner.nonlinearPart(observed.grid, observed.values);
    addScaled(observed.values, -1, nonlinear, observed.values);
  }
}

Field Scene::recorded() const {
  return nonlinear.empty() ? observed.values : Field(observed.values) + nonlinear;
}

BlurSummary Scene::usedBlur() const {
  BlurSummary used = blur;
  used.shape.fwhmMm = scaled(used.shape.fwhmMm, scanner.narrowing());
  return used;
}

ObservationModel Scene::cautiousScanner() const {
  ObservationModel result = scanner.allowingForBlur(observed.grid);
  const Mask mask = filled();
  Field& scale = result.noise.scale;
  scale.resize(std::max(scale.size(), mask.size()), 1);
  for (std::size_t i = 0; i < mask.size(); ++i) {
    scale[i] *= mask[i] ? filledNoise : 1;
  }
  return result;
}

void checkObservation(Volume& observed, bool fillNaN) {
  const Field& y = observed.values;
  for (const double spacing : observed.grid.spacingMm) {
    if (!(std::isfinite(spacing) && spacing > 0)) {
      throw InputError("input",
                       text("the voxel size must be positive, but is ", joined(observed.grid.spacingMm, " x ")));
    }
  }
  if (y.empty()) {
    throw InputError("input", "the image has no voxels");
  }
  if (const std::string missing = describeMissing(observed); !missing.empty() && !fillNaN) {
    throw InputError("input", missing + "; have them filled, or crop them away");
  }
  observed.grid.roundSpacing();
}

std::vector<std::string> markFill(Volume& observed, const ModelOptions& options,
                                  FunctionRef<std::optional<Fill>(const Volume&)> find) {
  checkObservation(observed, options.fillNaN);
  Field& y = observed.values;
  if (options.fill) {
    const auto value = static_cast<float>(*options.fill);
    if (std::ranges::find(y, value) == y.end()) {
      return {text("no voxel has the fill value ", *options.fill)};
    }
    std::ranges::replace(y, value, NAN);
  } else if (const std::optional<Fill> fill = find(observed)) {
    markMissing(y, fill->voxels);
    return {text(countOf(fill->voxels), " voxels of exactly ", fill->value,
                 " end more sharply than the blur allows, like a mask or other fill, so they are taken as no data and "
                 "are NaN in the results")};
  }
  return {};
}

bool hasMissingVoxels(Volume observed, ModelOptions options) {
  options.fillNaN = true;
  const Tiling parts(observed.grid.size, {128, 128, 128});
  markFill(observed, options, [&](const Volume& whole) { return findFillInParts(whole, parts.cores()); });
  return !describeMissing(observed).empty();
}

Scene arrange(Volume observed, const ModelOptions& options, const BlurSummary& blur) {
  Scene scene;
  scene.blur = blur;
  if (!describeMissing(observed).empty()) {
    scene.missing = mapped<Mask>(observed.values, [](float y) { return !std::isfinite(y); });
  }
  scene.reversed = observed.grid.reversedAxes();
  flip(std::span(observed.values), observed.grid.size, scene.reversed);
  fillMissing(observed);
  scene.observed = std::move(observed);
  scene.scanner = scannerOf(options, scene.observed.grid, blur);
  return scene;
}

Scene examineMarked(Volume observed, const ModelOptions& options, std::vector<std::string> warnings) {
  double sum = finiteSum(observed.values);
  const std::optional<float> saturation = findSaturation(observed);
  checkContrast(observed.values);
  if (std::optional<std::string> warning = checkBlurAgainstGrid(options, observed.grid)) {
    warnings.push_back(*std::move(warning));
  }
  const BlurSummary blur = findBlur(observed.grid, observed.values, options, warnings);
  Scene scene = arrange(std::move(observed), options, blur);
  Volume& image = scene.observed;

  const Mask filled = scene.filled();
  NoiseOptions known = turned(options.noise, image.grid.size, scene.reversed);
  known.power = known.power || known.sd || known.map ? known.power : powerOf(options.modality, image.values);
  known.shape = noiseShapeFor(image.grid, options, blur);
  if (saturation) {
    scene.scanner.saturated = without(saturatedVoxels(image.values, saturation), filled);
    warnings.push_back(describeSaturation(image.values, *saturation));
  }
  ChosenNoise chosen = chooseNoise(image, {filled, scene.scanner.saturated}, known, *scene.scanner.blur);
  scene.noise = chosen.summary;
  warnings.insert(warnings.end(), chosen.warnings.begin(), chosen.warnings.end());
  const bool trueZero = options.modality != Modality::Ct && (hasTrueZero(image.values) || chosen.model.law);
  if (chosen.magnitudeSigma) {
    removeMagnitudeFloor(image, *chosen.magnitudeSigma);
    scene.noise.magnitudeFloor = RayleighAir{*chosen.magnitudeSigma, {}}.mean();
    Field measured = image.values;
    markMissing(measured, filled);
    sum = finiteSum(measured);
  }
  checkNoiseAgainstRange(image.values, scene.noise.sd, warnings);
  scene.scanner.noise = std::move(chosen.model);
  scene.linearise();
  if (const long percent = std::lround(100 * scene.scanner.narrowing()); percent < 100) {
    warnings.push_back(
        text("the scan has finer detail than this blur lets through, so it is sharpened as if the blur were ", percent,
             "% as wide; check the FWHM"));
  }
  scene.tissue = std::move(chosen.tissue);
  scene.total = trueZero ? std::optional(sum) : std::nullopt;
  scene.warnings = std::move(warnings);
  scene.gauge = chosen.gauge;
  return scene;
}

Scene examine(Volume observed, const ModelOptions& options) {
  std::vector<std::string> warnings = markFill(observed, options, [](const Volume& whole) { return findFill(whole); });
  return examineMarked(std::move(observed), options, std::move(warnings));
}

Scene cut(const Scene& scene, const Box& box) {
  const Size& size = scene.observed.grid.size;
  Scene part;
  part.observed = cut(scene.observed, box);
  part.scanner = scene.scanner.within(box, size);
  part.tissue = cut(scene.tissue, size, box);
  part.missing = cut(scene.missing, size, box.flipped(size, scene.reversed));
  flip(part.missing, box.size, scene.reversed);
  part.noise = scene.noise;
  part.blur = scene.blur;
  part.nonlinear = cut(scene.nonlinear, size, box);
  return part;
}

} // namespace proxmc::internal
