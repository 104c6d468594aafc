#pragma once

#include "proxmc/ObservationModel.h"

namespace proxmc::internal {

struct SpectralNoise {
  NoiseModel model;
  /// False if the fit is poor, or its filter as wide as was allowed. The true SD may then be much higher.
  bool reliable = false;
};

/// The SD, correlation and floor of noise whose relative size `scale` is known, with no need of flat tissue. `scale`
/// may be empty. Nothing if there is too little tissue.
///
/// Anatomy has passed through the blur and noise has not, so they part in the spectrum. That of the tissue is fitted by
/// A h²(k) |k|^(−β) plus the noise's, whose filter must be narrower than the blur.
std::optional<SpectralNoise> spectralNoise(const Volume& observed, ConstValues scale, const Mask& tissue,
                                           const Blur& blur);

/// Gives correlated noise the shape of the spectrum that the image has within the mask, as far as anatomy does not
/// explain that. Real noise is not of Gaussian form: that of CT lacks low frequencies, and that of iterative PET has
/// long tails. Any excess that the model lacked would be sharpened as if it were anatomy.
void measureShape(const Volume& image, bool hasAnatomy, const Mask& mask, const Blur& blur, NoiseModel& noise);

/// The SD in voxels of the Gaussian filter that gives white noise this correlation between neighbours.
double filterSdVoxels(double lag1);

} // namespace proxmc::internal
