#pragma once

#include <cmath>
#include <optional>
#include <vector>

#include "proxmc/Placement.h"

namespace proxmc::internal {

/// About the variance that correlated noise and texture give a fitted parameter, over what white noise would.
inline constexpr double correlationFactor = 9;

/// A voxel near an edge. Lengths are in units of about the blur's FWHM.
struct StepVoxel {
  /// Along the edge's rough normal, toward its bright side.
  double depth;
  /// Along the edge, from −1 to 1.
  double u;
  double v;
  double value;
  /// One over the noise's SD, up to a factor.
  double weight;
};

struct Step {
  double logFwhm;
  /// As if the noise were white.
  double logSd;
  /// The sum of both sides' slopes, over the contrast. It is negative beside a thin sheet, whose edge looks sharper
  /// than the blur, and positive at an edge that fades, which looks softer.
  double slope;
  /// What its profile shows of BlurShape::nonlinearity.
  double nonlinearity = 0;
  double nonlinearityVariance = HUGE_VAL;
};

/// Fits two levels that meet in a curved surface, under a Gaussian blur. Nothing if the fit does not settle on a step.
/// The nonlinearity is tested for if the value is given that no counts at all would have.
std::optional<Step> fitStep(const std::vector<StepVoxel>& voxels, std::optional<double> zero);

} // namespace proxmc::internal
