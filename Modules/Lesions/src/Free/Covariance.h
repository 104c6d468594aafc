#pragma once

#include "proxmc/Optics.h"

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

/// Nearly the inverse of a covariance that is far greater at a lesion than around it, on spectra. It is the sum of two
/// filters, one for each, with the patterns allowed for by Sherman and Morrison's formula.
///
/// The last field must be one that lies at the lesion. `blur` takes an image to its scan's spectrum.
LinearOperator preconditionerOf(const Covariance& covariance, const LinearOperator& blur, const Optics& optics);

} // namespace proxmc::internal
