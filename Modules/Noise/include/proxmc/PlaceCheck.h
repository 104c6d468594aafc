#pragma once

#include "proxmc/ObservationModel.h"

namespace proxmc::internal {

/// What the check finds within some voxels. The figures are those of ModelCheck.
struct PlaceFigures {
  /// The fraction that may have specks or lack detail: of an image's tissue, and of a region, which is mostly edge.
  static constexpr double ofImage = 0.1;
  static constexpr double ofRegion = 0.25;

  std::optional<double> noise;
  double specks = 0;
  double erased = 0;

  /// What is wrong and what to try, or nothing, if specks or lost detail may cover this fraction of the voxels.
  [[nodiscard]] std::optional<std::string> fault(double tolerated) const;
};

/// Compares a scan with its assumed noise, and with an estimate of the truth, in a small window around each voxel.
///
/// A residual cannot show these faults. If the noise is assumed too low the estimate takes it up as specks, and if it
/// is assumed too high the anatomy that is erased passes for noise.
class PlaceCheck {
public:
  /// Without an estimate, it judges the noise alone.
  PlaceCheck(const Volume& observed, const ObservationModel& scanner, const Mask& tissue, ConstValues estimate);

  /// Finds nothing in a few hundred voxels of tissue, which are all one place.
  [[nodiscard]] PlaceFigures within(std::vector<std::size_t> voxels) const;

private:
  Mask m_tissue;
  /// How many times the assumed noise's SD exceeds all that the scan shows, and how many times the noise that the scan
  /// shows exceeds the assumed.
  Field m_tooHigh;
  Field m_tooLow;
  /// Empty without an estimate.
  Mask m_specks;
  Mask m_erased;
};

} // namespace proxmc::internal
