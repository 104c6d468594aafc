#pragma once

#include "Replicas.h"
#include "proxmc/Lesions.h"

namespace proxmc::internal {

/// What the simulations say about one fit.
struct Evidence {
  Reading observed;
  std::vector<Replica> replicas;
  /// For each doubt about the model: the readings at one SD of it, either way.
  std::vector<std::array<Reading, 2>> doubts;
};

/// A Gaussian, or nearly Student's t for so many degrees of freedom.
struct Belief {
  double mean = 0;
  double sd = 0;
  double freedom = HUGE_VAL;

  [[nodiscard]] double quantile(double probability) const;
  /// The same, given that the quantity is positive.
  [[nodiscard]] double positiveQuantile(double probability) const;
};

using Quantity = std::function<double(const Reading&)>;

/// The true value of a quantity: the observed one, less the errors that the fit made in the replicas.
Belief calibrate(const Evidence& evidence, const Quantity& quantity);

/// How a reading is to be stated.
struct Units {
  unsigned dimension = 3;
  /// The level in the image that the fit's zero stands for, and the sign of its values.
  double plane = 0;
  double sign = 1;
  double blurSdMm = 0;

  /// From mm to the power of the dimension to mL, or mm².
  [[nodiscard]] double volume(double cubicMm) const { return dimension == 3 ? cubicMm / 1000 : cubicMm; }
  [[nodiscard]] double volumeOfSize(double size) const { return volume(std::pow(size, dimension / 2.0)); }
};

/// The median and the central interval of a monotone quantile function.
Estimate intervalOf(double level, const std::function<double(double)>& quantile);

/// Fills in the calibrated measures.
void calibrateMeasures(const Evidence& evidence, const Units& units, double level, LesionMeasures& measures);

} // namespace proxmc::internal
