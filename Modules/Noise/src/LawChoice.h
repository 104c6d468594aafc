#pragma once

// Whether an image's noise follows its intensity, and by which law.

#include "proxmc/Blur.h"
#include "proxmc/NoiseScale.h"

namespace proxmc::internal {

struct LawEvidence {
  const Volume& observed;
  const Blur& blur;
  const TissueMap& map;
  ConstValues intensity;
  /// Where the noise shows best: the image, or its difference from a repeat.
  const Field& noisy;
  /// If it was given.
  std::optional<double> power;
};

/// Nothing if the noise is constant. Throws InputError if a power was given that the image cannot have.
std::optional<NoiseLaw> chooseLaw(const LawEvidence& evidence);

} // namespace proxmc::internal
