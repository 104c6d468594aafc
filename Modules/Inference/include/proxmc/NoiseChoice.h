#pragma once

#include "proxmc/Acquisition.h"
#include "proxmc/Missing.h"
#include "proxmc/Summary.h"

namespace proxmc::internal {

struct ChosenNoise {
  NoiseModel model;
  NoiseSummary summary;
  /// Where the model's noise is meant to hold: not in masks or air.
  Mask tissue;
};

/// The noise model: what the options say, and for the rest what the image shows. The options' images must lie as
/// `observed` does. `filled` marks voxels without data, and may be empty. Throws InputError.
ChosenNoise chooseNoise(const Volume& observed, const Mask& filled, const NoiseOptions& options);

} // namespace proxmc::internal
