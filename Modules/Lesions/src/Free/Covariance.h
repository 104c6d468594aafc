#pragma once

#include "proxmc/ObservationModel.h"

namespace proxmc::internal {

/// A Gaussian random field, which is multiplied by a weight and then blurred.
struct RandomField {
  Field weight;
  /// Its spectrum.
  Field power;
  /// The field also holds a standard normal multiple of each of these images.
  std::vector<Field> patterns{};
};

/// Data that are the sum of some random fields, and of noise.
struct Covariance {
  Grid grid;
  std::vector<RandomField> fields;
  BlurPointer blur;
  NoiseModel noise;
};

} // namespace proxmc::internal
