#pragma once

// An edge's softness is the variance that it adds to the blur's, over the blur's own.

#include <vector>

namespace proxmc::internal {

struct SoftnessCase {
  double softness;
  double probability;
  /// Whether the lesion itself fades. Otherwise it is sharp, and the blur is not quite what was given.
  bool fades;
};

/// The posterior on a grid, for data that alone would give this estimate and SD. `blurDoubt` is the FWHM's SD over the
/// FWHM.
std::vector<SoftnessCase> softnessPosterior(double estimate, double sd, double blurDoubt);

double softnessQuantile(const std::vector<SoftnessCase>& cases, double probability);

} // namespace proxmc::internal
