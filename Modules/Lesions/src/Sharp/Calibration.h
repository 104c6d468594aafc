#pragma once

#include "Ball.h"
#include "Sharp/Trials.h"
#include "proxmc/Distributions.h"
#include "proxmc/Lesions.h"

namespace proxmc::internal {

/// What the simulations say about one fit.
struct Evidence {
  SharpMeasures observed;
  std::vector<Trial> trials;
  /// For each doubt about the model: the readings at one SD of it, either way.
  std::vector<std::array<SharpMeasures, 2>> doubts;
};

using Quantity = std::function<double(const SharpMeasures&)>;

/// The true value of a quantity: the observed one, less the errors that the fit made in the trials.
StudentT calibrate(const Evidence& evidence, const Quantity& quantity);

/// How a reading is to be stated.
struct Units {
  unsigned dimension = 3;
  /// The level in the image that the fit's zero stands for, and the sign of its values.
  double plane = 0;
  double sign = 1;
  double blurSdMm = 0;

  [[nodiscard]] double volume(double cubicMm) const { return statedVolume(cubicMm, dimension); }
  [[nodiscard]] double volumeOfSize(double size) const { return volume(std::pow(size, dimension / 2.0)); }
};

/// Fills in the calibrated measures.
void calibrateMeasures(const Evidence& evidence, const Units& units, double level, LesionMeasures& measures);

/// The contours from the fitted depths and the allowance for corners. The whole true boundary lay between
/// the inner and the outer one in a share `level` of the trials. `depthPerSize` is how far the surface moves as the
/// size grows by one.
LesionContours placeContours(const Evidence& evidence, double level, double depthPerSize, ConstValues depth,
                             ConstValues allowance);

} // namespace proxmc::internal
