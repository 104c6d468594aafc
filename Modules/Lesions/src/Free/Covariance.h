#pragma once

#include "proxmc/Field.h"

namespace proxmc::internal {

/// A Gaussian random field, which is multiplied by a weight and then blurred.
struct RandomField {
  Field weight;
  /// Its spectrum.
  Field power;
  /// The field also holds a standard normal multiple of each of these images.
  std::vector<Field> patterns{};
};

/// Data that are the sum of some random fields, and of noise that was scaled and then filtered.
struct Covariance {
  std::vector<RandomField> fields;
  Field noiseSd;
  /// The root of the noise's spectrum.
  Field noiseGain;
};

} // namespace proxmc::internal
