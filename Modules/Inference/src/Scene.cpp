#include "proxmc/Scene.h"

#include <cmath>

#include "proxmc/Error.h"
#include "proxmc/NoiseChoice.h"
#include "proxmc/Text.h"
#include "proxmc/Tissue.h"

namespace proxmc::internal {

namespace {

/// Float holds 7 digits. At this ratio of the range to the noise, rounding is 5% of the noise; at the next, all of it.
constexpr double doubtfulRange = 2e5;
constexpr double impossibleRange = 4e6;

void checkObservation(const Volume& observed, bool fillNaN) {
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
}

void checkContrast(const Field& y) {
  if (std::all_of(y.begin(), y.end(), [&](float value) { return value == y[0]; })) {
    throw InputError("input", text("the image is constant (every voxel is ", y[0],
                                   "), so there is nothing to deconvolve; check that it is the right image"));
  }
}

void checkNoiseAgainstRange(ConstValues values, double sd, std::vector<std::string>& warnings) {
  const auto [low, high] = std::minmax_element(values.begin(), values.end());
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

void checkBlurAgainstGrid(const std::array<double, 3>& fwhmMm, const Grid& grid, std::vector<std::string>& warnings) {
  bool narrow = true;
  bool wide = true;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (grid.size[axis] > 1) {
      const double voxels = fwhmMm[axis] / grid.spacingMm[axis];
      narrow = narrow && voxels < 0.1;
      wide = wide && voxels > static_cast<double>(grid.size[axis]);
    }
  }
  if (narrow || wide) {
    warnings.push_back(text("the FWHM is ", wide ? "wider than the whole image" : "under a tenth of a voxel",
                            "; check its unit, and the voxel size of ", joined(grid.spacingMm, " x "), " mm"));
  }
}

/// The noise's images, checked and turned as the observation is.
NoiseOptions turned(NoiseOptions noise, const Size& size, const Flips& reversed) {
  for (const auto& [setting, image] : {std::pair("noise-roi", &noise.region), std::pair("noise-map", &noise.map)}) {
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

Scene examine(Volume observed, const ModelOptions& options) {
  checkObservation(observed, options.fillNaN);
  observed.grid.roundSpacing();
  const double sum = finiteSum(observed.values);
  Mask missing;
  if (!describeMissing(observed).empty()) {
    missing.resize(observed.values.size());
    std::transform(observed.values.begin(), observed.values.end(), missing.begin(),
                   [](float y) { return !std::isfinite(y); });
  }
  const Flips reversed = observed.grid.reversedAxes();
  flip(std::span(observed.values), observed.grid.size, reversed);
  const Mask filled = fillMissing(observed);
  checkContrast(observed.values);

  std::vector<std::string> warnings;
  Acquisition acquisition;
  acquisition.boundary = options.boundary;
  if (options.kernel) {
    acquisition.kernel.emplace(options.kernel->grid.size, options.kernel->values).reverse(reversed);
  } else if (options.fwhmMm) {
    acquisition.fwhmMm = *options.fwhmMm;
    checkBlurAgainstGrid(acquisition.fwhmMm, observed.grid, warnings);
  }

  ChosenNoise chosen = chooseNoise(observed, filled, turned(options.noise, observed.grid.size, reversed));
  const NoiseSummary& noise = chosen.summary;
  checkNoiseAgainstRange(observed.values, noise.sd, warnings);
  acquisition.noise = std::move(chosen.model);

  const auto total = hasTrueZero(observed.values) ? std::optional(sum) : std::nullopt;
  return {
      std::move(observed), std::move(acquisition), std::move(chosen.tissue), reversed, std::move(missing), noise, total,
      std::move(warnings)};
}

Scene cut(const Scene& scene, const Box& box) {
  const Size& size = scene.observed.grid.size;
  const Acquisition& whole = scene.acquisition;
  const NoiseModel& noise = whole.noise;
  Scene part;
  part.observed = cut(scene.observed, box);
  part.acquisition = {whole.fwhmMm,
                      whole.kernel,
                      Boundary::Mirror,
                      {noise.sd, noise.lag1, noise.floor, cut(noise.scale, size, box), noise.followsIntensity}};
  part.tissue = cut(scene.tissue, size, box);
  part.missing = cut(scene.missing, size, box.flipped(size, scene.reversed));
  flip(part.missing, box.size, scene.reversed);
  part.noise = scene.noise;
  return part;
}

} // namespace proxmc::internal
