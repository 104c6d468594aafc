#pragma once

#include "AtlasBlur.h"
#include "Variation.h"

namespace proxmc::internal {

/// The estimator's operators on a box around one region. Covariances are over the noise's variance.
class RegionOperators {
public:
  RegionOperators(const Scene& scene, const Atlas& atlas, const Variation& variation, std::size_t region);

  [[nodiscard]] const Box& box() const { return m_box; }

  /// Solves Σ z = H image, for a z that is zero far from the region and where there are no data. `filled` may be empty.
  Patch weights(Field image, const Mask& filled);
  /// The covariance of the true image's variation with its mean over the region.
  Field withOwnMean();
  /// Hᵀ z
  Field unblurred(Field weights);
  /// Σ z
  Field error(const Field& weights);
  /// The covariance of the variation within regions, times an image.
  Field within(Field image);
  /// The covariance of that variation with zᵀy, from Hᵀz.
  Field withinOfWeights(Field unblurredWeights);

private:
  /// sd · filter(sd · image), with the filter of this spectrum.
  struct Covariance {
    Field sd;
    Field spectrum;
  };

  Field times(const Covariance& covariance, Field image);
  [[nodiscard]] Field inNoiseUnits(const Field& sd) const;
  [[nodiscard]] Covariance preconditioner(ConstValues fractions, const Mask& filled) const;

  const Scene& m_scene;
  const Patch& m_fractions;
  /// Where the weights may be other than zero, and that with room for the blur.
  Box m_inner;
  Box m_box;
  Transform m_transform;
  AtlasBlur m_blur;
  Field m_covered;
  Covariance m_within;
  Covariance m_outside;
  Covariance m_error;
};

} // namespace proxmc::internal
