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

/// s where the noise's variance goes as a power of the intensity, and s is one at `level`.
Field scaleAtIntensity(Field intensity, double level, double power);

/// The noise model: what the options say, and for the rest what the image shows. The options' images must lie as
/// `observed` does. `filled` marks voxels without data, and may be empty. Throws InputError.
ChosenNoise chooseNoise(const Volume& observed, const Mask& filled, const NoiseOptions& options);

} // namespace proxmc::internal
