#pragma once

// The measures that need no model of the lesion.

#include "RawVolumes.h"
#include "proxmc/LesionSummary.h"
#include "proxmc/Optics.h"
#include "proxmc/PosteriorSamples.h"
#include "proxmc/Workers.h"

namespace proxmc::internal {

struct ThresholdTask {
  /// Thresholds are taken in the first, and the peak's centre lies in the second.
  Mask region;
  Mask peakRegion;
  /// −1 for what lies below a level, and for the lowest mean.
  float sign = 1;
  std::vector<ThresholdRule> rules;
  Point resolutionMm{};
  /// See CalibratorOptions.
  Field fitted{};
  double trust = 0;
};

struct ThresholdResult {
  /// Absent if its ball is larger than the box.
  std::optional<Estimate> peak;
  ErrorShares peakShares;
  std::vector<ThresholdMeasures> measures;
  /// For each rule, the probability that a voxel lies beyond it.
  std::vector<Field> probabilities;
};

ThresholdResult measureThresholds(const Scene& scene, const Optics& optics, const ThresholdTask& task,
                                  const PosteriorSamples& posterior, const Options& options,
                                  const ReportShare& reportShare);

/// Sets the scan's own greatest mean over the peak's ball, centred on a voxel of the region, and its noise.
void readImagePeak(const Scene& scene, const Optics& optics, const Mask& region, Lesion& lesion);

} // namespace proxmc::internal
