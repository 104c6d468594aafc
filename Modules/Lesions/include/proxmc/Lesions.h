#pragma once

#include "proxmc/LesionSummary.h"
#include "proxmc/Progress.h"
#include "proxmc/Roi.h"

namespace proxmc::internal {

/// How far each voxel lies inside each contour, in SDs of the blur. Empty if nothing was detected.
struct LesionContours {
  Field estimate;
  Field inner;
  Field outer;
  /// The SD of the true edge about the estimate at each voxel, in that unit.
  Field spread;
};

/// The box around one lesion, in the image's order.
struct LesionMap {
  Box box;
  Field observed;
  /// The region as it was given.
  Mask roi;
  LesionContours contours;
  Mask envelope;
  /// For each threshold, the probability that a voxel of the region lies beyond it.
  std::vector<Field> thresholds;
  /// The calibrated and the raw volume at evenly spaced probabilities.
  std::vector<double> volumes;
  std::vector<double> posteriorVolumes;
  /// Whether its chain did, if any measure rests on it.
  bool converged = true;
};

/// The highest value along each ray through the scan: from the front, or of a flat image through it.
struct Projection {
  /// Which of L, P and S run across and down. S runs up.
  std::array<std::size_t, 2> axes{0, 2};
  /// The picture spans the body's profiles along those.
  std::array<std::size_t, 2> size{};
  Field values;
  /// The values that its greys should span.
  std::array<float, 2> window{};
};

struct LesionResult {
  LesionSummary summary;
  /// One for each lesion. Its box is empty if the region lies outside the image.
  std::vector<LesionMap> maps;
  Projection projection{};
};

/// The regions that measureLesions would look into, by rising label. Of a search, it keeps those that reach the level.
/// It leaves the blur that it found in the options.
std::vector<Roi> lesionRegions(const Placement& placement, ConstValues observed, std::optional<std::vector<Roi>> given,
                               Options& options, std::vector<std::string>& warnings);

/// Measures the lesion in each region, or with no list of regions each focus above the first threshold. Of the scan,
/// only the parts around the regions are copied. The observer is called on the caller's thread, several times a second.
/// Throws InputError, RunError or Cancelled.
LesionResult measureLesions(const Placement& placement, ConstValues observed, std::optional<std::vector<Roi>> rois,
                            const Options& options, const Observer& observer = {});

/// One of the images of a result.
struct LesionImage {
  enum Kind { Probability, Estimate, Inner, Outer, Envelope, Threshold };

  Kind kind = Probability;
  /// Which threshold.
  std::size_t rule = 0;

  [[nodiscard]] bool holdsLabels() const { return kind != Probability && kind != Threshold; }
};

/// What names a rule's file and columns, such as "threshold_2.5" or "threshold_50pct".
std::string thresholdKey(const ThresholdRule& rule);

/// All of them, with the names of their files.
std::vector<std::pair<std::string, LesionImage>> lesionImages(const LesionOptions& options);

/// The voxels from `first` on of an image of this size. Where two lesions meet, a voxel goes to the likelier one.
void paint(const LesionResult& result, const Size& size, LesionImage image, std::size_t first, Values values);
/// The whole image.
Field paint(const LesionResult& result, const Size& size, LesionImage image);

} // namespace proxmc::internal
