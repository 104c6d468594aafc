#pragma once

#include "proxmc/LesionSummary.h"
#include "proxmc/Progress.h"
#include "proxmc/Roi.h"

namespace proxmc::internal {

struct LesionOptions {
  /// The SD of the FWHM's error, which all axes share.
  double fwhmSdMm = 0;
  /// How far each region is grown. 1.5 FWHMs if absent.
  std::optional<double> marginMm;
};

class Arguments;

/// Both throw InputError.
LesionOptions parseLesionOptions(const Arguments& arguments);
void validate(const LesionOptions& options);

/// The box around one lesion, in the image's order.
struct LesionMap {
  Box box;
  Field observed;
  /// How far each voxel lies inside each contour, in SDs of the blur. Empty if nothing was detected.
  Field estimate;
  Field inner;
  Field outer;
  /// The SD of the true edge about the estimate, in that unit.
  double spread = 1;
  /// One in the region as it was given.
  std::vector<std::uint8_t> roi;
  /// The calibrated and the raw volume at evenly spaced probabilities.
  std::vector<double> volumes;
  std::vector<double> posteriorVolumes;
};

struct LesionResult {
  LesionSummary summary;
  /// One for each lesion. Its box is empty if the region lies outside the image.
  std::vector<LesionMap> maps;
};

/// Measures the lesion in each region. The observer is called on the caller's thread, several times a second.
/// Throws InputError, RunError or Cancelled.
LesionResult measureLesions(Volume observed, const Point& originMm, std::vector<Roi> rois, const Options& options,
                            const LesionOptions& lesionOptions, const Observer& observer = {});

enum class LesionImage { Probability, Estimate, Inner, Outer };

/// On the whole image. The contours hold labels. Where two lesions meet, a voxel goes to the likelier one.
Field paint(const LesionResult& result, const Size& size, LesionImage image);

} // namespace proxmc::internal
