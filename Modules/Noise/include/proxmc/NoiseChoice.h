#pragma once

#include "proxmc/NoiseScale.h"
#include "proxmc/NoiseSummary.h"
#include "proxmc/Options.h"

namespace proxmc::internal {

struct ChosenNoise {
  NoiseModel model;
  NoiseSummary summary;
  /// Where the model's noise is meant to hold: not in masks or air.
  Mask tissue;
  /// The model's SD over what the spectrum allows, if the model is correlated and did not come from the spectrum.
  std::optional<double> excess;
  /// σ of the air, if the image is a magnitude.
  std::optional<double> magnitudeSigma;
  std::vector<std::string> warnings;
};

/// The noise model: what the options say, and for the rest what the image shows. The options' images must lie as
/// `observed` does. `filled` marks voxels without data, and may be empty. Throws InputError.
ChosenNoise chooseNoise(const Volume& observed, const Mask& filled, const NoiseOptions& options, const Blur& blur);

} // namespace proxmc::internal
