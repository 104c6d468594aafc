#include "proxmc/Lesions.h"

#include "Body/Foci.h"
#include "Body/WholeScan.h"
#include "Lesion.h"
#include "LesionRun.h"
#include "proxmc/Burden.h"
#include "proxmc/Error.h"
#include "proxmc/FindBlur.h"
#include "proxmc/Implied.h"
#include "proxmc/Parallel.h"
#include "proxmc/Text.h"

namespace proxmc {

std::string_view nameOf(LesionStatus status) {
  constexpr std::array<std::string_view, 4> names{"ok", "model_misfit", "touches_roi", "not_detected"};
  return names.at(static_cast<std::size_t>(status));
}

namespace internal {

namespace {

/// The FWHM at which thresholds are taken where no blur is given, so that any two PETs or any two SPECTs compare.
constexpr double petResolutionMm = 4;
constexpr double spectResolutionMm = 8;

/// Finds the blur, and keeps it in the options.
Optics settleBlur(const Grid& grid, ConstValues observed, ModelOptions& model, std::vector<std::string>& warnings) {
  if (dimensionOf(grid.size) < 2) {
    throw InputError("input", "a lesion needs an image of two or three dimensions, but this one is a line");
  }
  return {grid, scannerOf(model, grid, model.found.emplace(findBlur(grid, observed, model, warnings)))};
}

/// It does not depend on the blur that was found, which differs a little from scan to scan.
Point thresholdResolutionMm(const Grid& grid, const Optics& optics, const Options& options) {
  const ModelOptions& model = options.model;
  const auto everywhere = [](double mm) { return Point{mm, mm, mm}; };
  if (options.lesions.resolutionMm) {
    return everywhere(*options.lesions.resolutionMm);
  }
  if (model.kernel || model.blur) {
    return scaled(optics.givenSdMm, fwhmPerSd / 2);
  }
  const bool clinical = !model.fwhmMm && model.modality != Modality::Ct && model.modality != Modality::Mr &&
                        (!model.scanner || model.scanner->blur.noiseFwhmMm);
  return clinical ? everywhere(model.protocol.modality == "NM" ? spectResolutionMm : petResolutionMm)
                  : scaled(usualFwhmMm(grid, model), 0.5);
}

Voxels unionOf(const std::vector<Roi>& rois) {
  Voxels voxels;
  for (const Roi& roi : rois) {
    voxels.insert(voxels.end(), roi.voxels.begin(), roi.voxels.end());
  }
  std::ranges::sort(voxels);
  return voxels;
}

double fociLevelOf(const LesionOptions& options) {
  if (options.thresholds.empty()) {
    throw InputError("roi", "no regions are given; give them, or a threshold above which to search the whole scan");
  }
  const ThresholdRule& rule = options.thresholds[0];
  if (rule.percentOfPeak || !(rule.value > 0) || options.polarity == Polarity::Cold) {
    throw InputError(
        "threshold",
        "with no regions, hot foci are found by the first rule, which must be a positive level, as in 4,50%");
  }
  return rule.value;
}

/// The given regions, less what is excluded, and split if they are to be.
std::vector<Roi> regionsFrom(std::vector<Roi> rois, const ScanView& scan, const Voxels& excluded,
                             const LesionOptions& options) {
  const bool inTheImage = !unionOf(rois).empty();
  for (Roi& roi : rois) {
    std::erase_if(roi.voxels, [&](std::size_t voxel) { return holds(excluded, voxel); });
  }
  if (options.split) {
    return splitRegions(scan, rois, options.polarity);
  }
  if (inTheImage && unionOf(rois).empty()) {
    throw InputError("exclude", "it takes out all of the regions");
  }
  std::ranges::stable_sort(rois, [](const Roi& a, const Roi& b) { return a.label < b.label; });
  return rois;
}

/// Leaves out the candidates that may not reach the level, and closes the gaps in the labels.
void keepFoci(LesionResult& result, std::vector<Roi>& rois) {
  std::vector<Lesion>& lesions = result.summary.lesions;
  std::size_t kept = 0;
  std::size_t unsure = 0;
  for (std::size_t n = 0; n < lesions.size(); ++n) {
    const Estimate volume = lesions[n].thresholds[0].volume.value_or(Estimate());
    if (volume.lower > 0) {
      std::swap(lesions[kept], lesions[n]);
      std::swap(result.maps[kept], result.maps[n]);
      std::swap(rois[kept], rois[n]);
      lesions[kept].label = static_cast<std::uint32_t>(kept + 1);
      ++kept;
    } else {
      unsure += volume.estimate > 0 ? 1 : 0;
    }
  }
  lesions.resize(kept);
  result.maps.resize(kept);
  rois.resize(kept);
  if (unsure > 0) {
    result.summary.warnings.push_back(text("foci that only noise may lift to the level are left out: ", unsure));
  }
}

/// Of regions that mark the same lesion, the first in which it was detected.
std::vector<const Lesion*> distinctLesions(LesionSummary& summary, const std::vector<Roi>& rois) {
  std::vector<const Lesion*> distinct;
  for (std::size_t n = 0; n < rois.size(); ++n) {
    std::size_t other = 0;
    while (other < n && !(summary.lesions[other].measures && markTheSameLesion(rois[other], rois[n]))) {
      ++other;
    }
    if (other == n) {
      distinct.push_back(&summary.lesions[n]);
    } else {
      summary.warnings.push_back(
          text("label ", rois[n].label, " overlaps label ", rois[other].label, ", and is left out of the burden"));
    }
  }
  return distinct;
}

LesionResult measureScan(const Placement& placement, ConstValues observed, std::optional<std::vector<Roi>> given,
                         Options options, const Observer& observer) {
  std::vector<std::string> warnings;
  const Optics optics = settleBlur(placement.grid, observed, options.model, warnings);
  const Point resolutionMm = thresholdResolutionMm(placement.grid, optics, options);
  const std::optional<LiverReference> liver = measureLiver(placement, observed, options.lesions, warnings);
  if (given && (given->empty() ? !options.lesions.split : unionOf(*given).empty())) {
    throw InputError("roi", given->empty()
                                ? "it marks no region: all its voxels are zero"
                                : "its regions lie outside the image; check that both are in the same coordinates");
  }
  const std::optional<double> level = given ? std::nullopt : std::optional(fociLevelOf(options.lesions));
  std::vector<Roi> rois = lesionRegions(placement, observed, std::move(given), options, warnings);
  // Each lesion takes a copy of the options.
  options.lesions.excluded = options.lesions.liver = {};
  options.lesions.polarity = level ? Polarity::Hot : options.lesions.polarity;

  LesionResult result = rois.empty()
                            ? LesionResult()
                            : measureRegions(placement, observed, rois, optics, resolutionMm, options, observer);
  LesionSummary& summary = result.summary;
  summary.warnings.insert(summary.warnings.begin(), warnings.begin(), warnings.end());
  if (level) {
    keepFoci(result, rois);
  }
  if (rois.empty()) {
    summary.warnings.emplace_back(level ? "no focus reaches the level" : "the mask marks no lesion");
  }
  summary.level = options.output.level;
  summary.dimension = optics.dimension;
  summary.resolutionMm = resolutionMm;
  summary.burden = burdenOf(distinctLesions(summary, rois), options.lesions.thresholds);
  summary.liver = liver;
  summary.fociLevel = level;
  summary.labelsMade = level || options.lesions.split;
  summary.blur = options.model.found.value_or(BlurSummary());
  summary.spacingMm = placement.grid.spacingMm;
  summary.edge = options.lesions.edge;
  describeBody(placement, observed, result);
  return result;
}

} // namespace

std::vector<Roi> lesionRegions(const Placement& placement, ConstValues observed, std::optional<std::vector<Roi>> given,
                               Options& options, std::vector<std::string>& warnings) {
  const Optics optics = settleBlur(placement.grid, observed, options.model, warnings);
  const ScanView scan{placement, observed, optics};
  const Voxels excluded = unionOf(options.lesions.excluded);
  if (excluded.empty() && !options.lesions.excluded.empty()) {
    throw InputError("exclude", "its regions lie outside the image; check that both are in the same coordinates");
  }
  return given ? regionsFrom(*std::move(given), scan, excluded, options.lesions)
               : findFoci(scan, fociLevelOf(options.lesions), excluded, warnings);
}

LesionResult measureLesions(const Placement& placement, ConstValues observed, std::optional<std::vector<Roi>> rois,
                            const Options& options, const Observer& observer) {
  validate(options);
  checkBlurAgainstGrid(options.model, placement.grid);
  Placement rounded = placement;
  rounded.grid.roundSpacing();
  LesionResult result;
  withThreads(options.threads, [&] { result = measureScan(rounded, observed, std::move(rois), options, observer); });
  return result;
}

} // namespace internal
} // namespace proxmc
