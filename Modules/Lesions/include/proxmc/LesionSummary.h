#pragma once

#include "proxmc/Estimate.h"
#include "proxmc/Summary.h"

namespace proxmc {

/// Those of each measure that is summed or compared.
struct MeasureShares {
  ErrorShares volume{};
  ErrorShares total{};
  ErrorShares peak{};
};

enum class LesionStatus {
  Ok,
  ModelMisfit, ///< The data depart from the model by more than the intervals allow for.
  TouchesRoi,  ///< It goes on beyond its region or the image, or runs into a neighbour. Only a part was measured.
  NotDetected, ///< Nothing in the region stands out from its surroundings, or reaches a threshold.
};

/// The name in lesions.json.
std::string_view nameOf(LesionStatus status);

/// How far the lesion departs from a sharp, uniform object under the given blur.
struct LesionCheck {
  /// The width of the edge in the data, over the blur's.
  Estimate edgeWidth;
  /// How far the innermost part lies above the lesion's level, over the contrast. A necrotic core is negative.
  Estimate core;
  /// The RMS of the smooth residual beyond what noise explains, over the lesion's height in the image.
  double unexplained = 0;
  /// The volume of any cavity that the lesion encloses. It is not counted in the lesion's.
  double cavity = 0;
  /// The SD of the level inside, as a share of the contrast. Zero under LesionEdge::Sharp.
  double texture = 0;
};

/// Volumes are in mL, or in a 2-D image areas in mm². Levels are in the image's unit.
struct LesionMeasures {
  Estimate volume;
  /// Of the sphere, or disc, of that volume.
  Estimate equivalentDiameterMm;
  Estimate longestDiameterMm;
  /// The mean level inside, without the blur's loss.
  Estimate mean;
  /// The most extreme mean of the sharp image over 1 mL, or 1 cm². Absent if that is larger than the lesion's box.
  std::optional<Estimate> peak;
  /// The mean times the volume. In SUV this is the total lesion glycolysis.
  Estimate total;
  double background = 0;
  /// Whether it is darker than the background.
  bool cold = false;
  /// In the image's physical coordinates.
  std::array<double, 3> centreMm{};

  /// From the samples of the posterior, without calibration. It is often too small and too sure.
  Estimate posteriorVolume;
  /// Of the connected voxels above 41% of the lesion's maximum in the image. Absent for a cold lesion, and for an
  /// image with no true zero.
  std::optional<double> thresholdVolume;
  /// The most extreme value in the image.
  double imageExtreme = 0;

  LesionCheck check;
  /// The run that sampled the lesion's box.
  Summary sampling;

  /// The volume with any core that the lesion encloses, or nearly encloses.
  Estimate envelope{};
  MeasureShares shares{};
};

/// What lies above a threshold in the whole region, as a noise-free scanner of the stated resolution would show it.
/// With Polarity::Cold it is what lies below.
struct ThresholdMeasures {
  ThresholdRule rule;
  /// In the image's unit. It and the measures are absent for a share of a peak that there is not.
  std::optional<double> level{};
  LesionStatus status = LesionStatus::NotDetected;
  /// Why the status is not Ok.
  std::string reason{};
  std::optional<Estimate> volume{};
  /// Also absent if nothing reaches the level.
  std::optional<Estimate> mean{};
  std::optional<Estimate> total{};
  MeasureShares shares{};
};

struct Lesion {
  std::uint32_t label = 0;
  std::string name;
  LesionStatus status = LesionStatus::NotDetected;
  /// Why the status is not Ok.
  std::string reason;
  /// Absent if it was not detected.
  std::optional<LesionMeasures> measures;
  std::vector<std::string> warnings;
  /// In the order of their rules. They need no model of the lesion, so they are there whatever its status.
  std::vector<ThresholdMeasures> thresholds{};
  /// The scan's own greatest voxel and greatest mean over 1 mL in the region: in SUV, its SUVmax and SUVpeak.
  std::optional<double> imageMax{};
  std::optional<double> imagePeak{};
  /// The SD of the noise in that mean.
  std::optional<double> imagePeakSd{};
  /// The lesion's centre, or else its region's, in the image's physical coordinates.
  std::optional<std::array<double, 3>> placeMm{};
};

/// The sum of the lesions' measures. A lesion that was not detected adds nothing, and one that two regions mark counts
/// once.
struct Burden {
  /// How many lesions it holds.
  std::size_t lesions = 0;
  /// Ok unless over a tenth of the volume is in lesions that are not.
  LesionStatus status = LesionStatus::Ok;
  Estimate volume{};
  Estimate total{};
  MeasureShares shares{};
  /// For each rule. They have no mean, and a share of the peak has no level.
  std::vector<ThresholdMeasures> thresholds{};
};

/// The scan's own values in healthy liver.
struct LiverReference {
  double mean = 0;
  double sd = 0;
  double volumeMl = 0;
};

/// How much of the body lies at each step along one of the directions L, P and S. It places one scan against another.
struct BodyProfile {
  /// Where the scan begins and ends.
  double fromMm = 0;
  double toMm = 0;
  /// Of even steps between those, in mm².
  std::vector<double> areas{};
};

struct LesionSummary {
  double level = 0;
  /// 2 or 3: how many axes of the image are longer than one voxel.
  unsigned dimension = 3;
  NoiseSummary noise;
  /// Whether every box's chain converged.
  bool converged = true;
  /// By rising label.
  std::vector<Lesion> lesions;
  std::vector<std::string> warnings;
  /// The FWHM along each axis at which the thresholds were taken.
  std::array<double, 3> resolutionMm{};
  std::optional<Burden> burden{};
  std::optional<LiverReference> liver{};
  /// The level above which the whole scan was searched, if no regions were given.
  std::optional<double> fociLevel{};
  /// Whether the labels were made here, and so say nothing of which lesion is which.
  bool labelsMade = false;
  std::optional<std::array<BodyProfile, 3>> body{};

  // What decides whether two results can be compared.
  /// The image's unit, if it is known.
  std::string unit{};
  /// From the injection to the scan.
  std::optional<double> uptakeMinutes{};
  BlurSummary blur{};
  std::array<double, 3> spacingMm{};
  LesionEdge edge = LesionEdge::Free;
};

} // namespace proxmc
