#pragma once

#include "FineImaging.h"
#include "Free/Covariance.h"

namespace proxmc::internal {

/// Nearly the inverse of a covariance that is far greater at a lesion than around it. It is the sum of two filters, one
/// for each, with the patterns allowed for by Sherman and Morrison's formula.
class Preconditioner {
public:
  /// The last field must be one that lies at the lesion.
  Preconditioner(const Covariance& covariance, BoxBlur& blur, const Grid& grid, const Optics& optics);

  /// On a spectrum.
  Field operator()(ConstValues spectrum);

private:
  void allowForPatterns(const Covariance& covariance, BoxBlur& blur);

  Transform& m_transform;
  /// One over the root of the spectrum at the lesion, and over each voxel's variance after that filter.
  Field m_nearGain;
  Field m_nearFactor;
  /// One over the spectrum of the background, and how far each voxel is like that.
  Field m_farGain;
  Field m_farShare;
  /// The outer product of each is subtracted.
  std::vector<Field> m_corrections;
};

} // namespace proxmc::internal
