#pragma once

#include "Sharp/Calibration.h"

namespace proxmc::internal {

struct Verdict {
  LesionCheck check;
  /// Empty if the model fits.
  std::string fault{};
  /// The share by which the data's edge is surely, but tolerably, wider or narrower than the blur. Otherwise zero.
  double widening = 0;
  /// The SD of the volume, as a share of it, that a surely uneven level adds.
  double unevenness = 0;
  /// The RMS error of the FWHM's logarithm, now that a sharp edge has shown it.
  double blurDoubt = 0;
};

struct Circumstances {
  /// The FWHM's SD over the FWHM.
  double blurDoubt = 0;
  /// In the volume's unit.
  double cavity = 0;
  /// The trials' noise over the scan's.
  double texture = 1;
};

/// Compares a fit's residual with the trials'. With a clean scan any test would reject, so a departure counts only
/// if it is both sure and large.
Verdict judge(const Evidence& evidence, const Circumstances& circumstances, const Units& units, double level);

/// A tolerable widening is a fault after all if the lesion is so small that it matters. `readings` are those under
/// that much more and less blur.
void weighWidening(Verdict& verdict, const std::array<SharpMeasures, 2>& readings, double blurDoubt,
                   unsigned dimension);

} // namespace proxmc::internal
