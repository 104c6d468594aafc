#pragma once

#include "proxmc/BlurSummary.h"
#include "proxmc/Placement.h"

namespace proxmc {

struct PhantomSphere {
  /// The mean of the scan and of the fit in a shell around the centre.
  struct Shell {
    double radiusMm = 0;
    double measured = 0;
    double fitted = 0;
  };

  double diameterMm = 0;
  /// In the patient's L, P and S.
  std::array<double, 3> centreMm{};
  /// Without the blur.
  double level = 0;
  double background = 0;
  /// The fraction of its contrast that its mean has, in the scan and under the fitted blur.
  double recovery = 0;
  double fittedRecovery = 0;
  std::vector<Shell> shells{};
};

struct ScannerCalibration {
  ScannerProfile profile{};
  /// A NEMA phantom's by falling diameter, and any other's by their labels.
  std::vector<PhantomSphere> spheres{};
  /// The RMS of what the fit leaves of the shells' means, beyond noise, over the contrast.
  double misfit = 0;
  std::vector<std::string> warnings{};
};

namespace internal {

/// Fits a blur, with its overshoot and its tail, to a phantom's spheres.
///
/// With no `labels` it finds those of the NEMA image-quality phantom, and sets the labels to the regions that it took.
/// Otherwise they and the diameters are as for fitSpheres. Throws InputError, also if there is no such phantom.
ScannerCalibration calibrateScanner(const Placement& placement, ConstValues values, const Protocol& protocol,
                                    Field& labels, const std::vector<double>& diametersMm);

/// About the most memory that it holds at once.
inline constexpr double calibrationBytesPerVoxel = 40;

} // namespace internal
} // namespace proxmc
