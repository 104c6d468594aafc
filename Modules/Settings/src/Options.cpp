#include "proxmc/Options.h"

#include <cmath>
#include <iomanip>
#include <limits>

#include "proxmc/Error.h"
#include "proxmc/Marginals.h"
#include "proxmc/Priors.h"
#include "proxmc/Require.h"
#include "proxmc/Text.h"

namespace proxmc {

std::string nameOf(const ThresholdRule& rule) {
  return internal::text(std::setprecision(15), rule.value, rule.percentOfPeak ? "%" : "");
}

namespace internal {

namespace {

void validateBlur(const ModelOptions& model) {
  if (std::ranges::count(std::array{model.fwhmMm.has_value(), model.kernel || model.blur, model.scanner.has_value()},
                         true) > 1) {
    throw InputError("fwhm",
                     "the blur is given twice; give only one of its FWHM, a kernel image and a scanner's profile");
  }
  if (!model.fwhmMm) {
    return;
  }
  const auto& widths = *model.fwhmMm;
  for (const double width : widths) {
    if (!(std::isfinite(width) && width >= 0)) {
      throw InputError("fwhm", text("the FWHM must be a positive number of mm, but is ", width));
    }
  }
  if (widths == std::array<double, 3>{}) {
    throw InputError("fwhm", "the FWHM must be positive along at least one axis, but is 0");
  }
}

void validateNoise(const NoiseOptions& noise) {
  requirePositive("noise-sd", "the noise SD", noise.sd);
  if (noise.power && !(*noise.power >= 0 && *noise.power <= 2)) {
    throw InputError("noise-power", text("the power must lie from 0 to 2, but is ", *noise.power));
  }
  for (const double lag1 : noise.lag1.value_or(std::array<double, 3>{})) {
    if (!(lag1 >= 0 && lag1 <= 0.95)) {
      throw InputError("noise-lag1", text("a correlation must lie from 0 to 0.95, but is ", lag1));
    }
  }
  if (noise.sd && (noise.map || noise.region || noise.power > 0.0)) {
    throw InputError("noise-sd",
                     "it means constant noise of known size, so it cannot go with a noise map, region or power");
  }
  if (noise.map && noise.power > 0.0) {
    throw InputError("noise-map", "it gives the SD of every voxel, so it cannot go with a noise power");
  }
  if (noise.repeat && (noise.sd || noise.map)) {
    throw InputError("noise-repeat", "the noise is measured from it, so it cannot go with a noise SD or map");
  }
}

void validatePrior(const ModelOptions& model, Sampler sampler) {
  if (model.prior) {
    priorNamed(*model.prior);
  }
  if (model.guide && model.prior && !priorNamed(*model.prior).takesGuide) {
    throw InputError("guide", text("the prior ", *model.prior, " takes none; choose another"));
  }
  if (isClassic(sampler) && (model.prior.value_or("tv") != "tv" || model.positive == true || model.guide)) {
    throw InputError("sampler",
                     text(nameOf(sampler), " takes only the prior tv with no positivity or guide; use fast or exact"));
  }
}

void requireLength(const char* setting, std::optional<double> mm) {
  if (mm && !(std::isfinite(*mm) && *mm >= 0)) {
    throw InputError(setting, text("it must be zero or a positive number of mm, but is ", *mm));
  }
}

void validateLesions(const LesionOptions& lesions) {
  requireLength("margin", lesions.marginMm);
  requireLength("resolution", lesions.resolutionMm);
  if (const auto& range = lesions.range; range && !(range->size() == 2 && range->front() < range->back())) {
    throw InputError("range", "give the least and then the greatest level, as in -100,200");
  }
  if (const auto& point = lesions.liverPointMm; point && (point->size() != 3 || !lesions.liver.empty())) {
    throw InputError("liver-point", point->size() != 3 ? "give its three coordinates, in mm and LPS"
                                                       : "give the liver as either a point or a region");
  }
  for (const ThresholdRule& rule : lesions.thresholds) {
    if (!(rule.percentOfPeak ? rule.value > 0 && rule.value <= 100
                             : std::abs(rule.value) <= std::numeric_limits<float>::max())) {
      throw InputError("threshold", text("a rule is a level, or over 0% and up to 100%, but one is ", nameOf(rule)));
    }
    if (rule.percentOfPeak && lesions.polarity == Polarity::Cold) {
      throw InputError("threshold", "a cold lesion has no share of a peak; give a level, below which it is measured");
    }
    if (std::ranges::count(lesions.thresholds, rule) > 1) {
      throw InputError("threshold", text(nameOf(rule), " is given twice"));
    }
  }
}

void validateAllButTheBlur(const Options& options) {
  validateNoise(options.model.noise);
  requirePositive("weight", "the weight", options.model.weight);
  requirePositive("ess", "the target ESS", options.chain.targetEss);
  requirePositive("max-time", "the time limit", options.chain.maxSeconds);
  requirePositive("step-size", "the step size", options.chain.stepSize);
  if (options.chain.steps == 0U) {
    throw InputError("steps", "the number of steps must be at least 1");
  }
  requireLength("resolution", options.output.resolutionMm);
  if (options.model.fill && !(std::abs(*options.model.fill) <= std::numeric_limits<float>::max())) {
    throw InputError("fill", text("it must be a value that an image can hold, but is ", *options.model.fill));
  }
  validateLevel(options.output.level);
  for (const double probability : options.output.quantiles) {
    if (!(probability > 0 && probability < 1)) {
      throw InputError("quantiles", text("a quantile must lie between 0 and 1, such as 0.05, but is ", probability));
    }
  }
}

} // namespace

void ModelOptions::setProtocol(const Protocol& stated) {
  protocol = stated;
  modality = stated.modality == "PT" || stated.modality == "NM" ? Modality::Emission
             : stated.modality == "CT"                          ? Modality::Ct
             : stated.modality == "MR"                          ? Modality::Mr
                                                                : Modality::Unknown;
}

ThresholdRule thresholdNamed(std::string_view name) {
  const bool percent = name.ends_with('%');
  const std::optional<double> value = parseNumber(name.substr(0, name.size() - (percent ? 1 : 0)));
  if (!value) {
    throw InputError("threshold",
                     text("'", printable(name), "' is not a rule; give levels or shares of the peak, as in 2.5,50%"));
  }
  return {*value, percent};
}

void validate(const Options& options) {
  validateBlur(options.model);
  validateLesions(options.lesions);
  requireLength("fwhm-sd", options.model.fwhmSdMm);
  requireLength("registration-sd", options.regions.registrationSdMm);
  validatePrior(options.model, options.chain.sampler);
  validateAllButTheBlur(options);
}

std::optional<std::string> checkBlurAgainstGrid(const ModelOptions& model, const Grid& grid) {
  if (!model.fwhmMm || model.kernel || grid.voxels() <= 1) {
    return std::nullopt;
  }
  double widestMm = 0;
  double widestVoxels = 0;
  double longestMm = 0;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (grid.size[axis] > 1) {
      widestMm = std::max(widestMm, (*model.fwhmMm)[axis]);
      widestVoxels = std::max(widestVoxels, (*model.fwhmMm)[axis] / grid.spacingMm[axis]);
      longestMm = std::max(longestMm, static_cast<double>(grid.size[axis]) * grid.spacingMm[axis]);
    }
  }
  const std::string remedy = text("; check its unit, and the voxel size of ", joined(grid.spacingMm, " x "), " mm");
  if (widestMm > longestMm) {
    throw InputError("fwhm", text("the FWHM of ", widestMm, " mm is wider than the whole image", remedy));
  }
  return widestVoxels < 0.1 ? std::optional("the FWHM is under a tenth of a voxel" + remedy) : std::nullopt;
}

void validateLowRank(const Options& options) {
  if (!options.model.noise.sd) {
    throw InputError("noise-sd", "nuclear-norm denoising needs the noise's SD");
  }
  if (!isClassic(options.chain.sampler)) {
    throw InputError("sampler", text(nameOf(options.chain.sampler),
                                     " is for deconvolution; choose from pmala, pula, myula, skrock, mala, rwmh"));
  }
  constexpr std::uint64_t mostReplicas = 100;
  if (options.output.replicas > mostReplicas) {
    throw InputError("replicas", text("at most ", mostReplicas, " can be made"));
  }
  validateAllButTheBlur(options);
}

} // namespace internal
} // namespace proxmc
