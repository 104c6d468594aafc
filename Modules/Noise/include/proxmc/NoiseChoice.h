#pragma once

#include "proxmc/NoiseGauge.h"
#include "proxmc/NoiseScale.h"
#include "proxmc/NoiseSummary.h"
#include "proxmc/Options.h"

namespace proxmc::internal {

struct ChosenNoise {
  NoiseModel model;
  NoiseSummary summary;
  /// Where the model's noise is meant to hold: not in masks or air.
  Mask tissue;
  /// What the noise's field was read with, unless it is given or taken to have none.
  std::optional<NoiseGauge> gauge;
  /// σ of the air, if the image is a magnitude.
  std::optional<double> magnitudeSigma;
  std::vector<std::string> warnings;
};

/// The voxels that say nothing of the noise. Each may be empty.
struct Unmeasured {
  /// They have no data.
  Mask filled{};
  Mask saturated{};
};

/// The noise model: what the options say, and for the rest what the image shows. The options' images must lie as
/// `observed` does. Throws InputError.
ChosenNoise chooseNoise(const Volume& observed, const Unmeasured& unmeasured, const NoiseOptions& options,
                        const Blur& blur);

/// Whether the noise grows with the intensity, as chooseNoise would decide if it were told nothing.
bool followsIntensity(const Volume& observed, const Mask& filled, const Blur& blur);

} // namespace proxmc::internal
