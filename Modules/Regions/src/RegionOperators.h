#pragma once

#include "Variation.h"

namespace proxmc::internal {

/// The estimator's operators on a box around one region. Covariances are over the noise's variance.
class RegionOperators {
public:
  RegionOperators(const Scene& scene, const Atlas& atlas, const Variation& variation, std::size_t region);

  [[nodiscard]] const Box& box() const { return m_box; }

  /// Solves Σ z = H image, for a z that is zero far from the region and where there are no data. `filled` may be empty.
  /// Throws RunError if the solver breaks down.
  [[nodiscard]] Patch weights(Field image, const Mask& filled) const;
  /// The covariance of the true image's variation with its mean over the region.
  [[nodiscard]] Field withOwnMean() const;
  /// Hᵀ z
  [[nodiscard]] Field unblurred(Field weights) const { return m_blur.adjoint()(std::move(weights)); }
  /// Σ z
  [[nodiscard]] Field error(Field weights) const { return m_error(std::move(weights)); }
  /// The covariance of the variation within regions with zᵀy, from Hᵀz.
  [[nodiscard]] Field withinOfWeights(Field unblurredWeights) const {
    return m_within(m_covered(std::move(unblurredWeights)));
  }

private:
  /// A random field's SD at each voxel, and the spectrum of its correlation.
  struct Part {
    Field sd;
    Field spectrum;
  };

  [[nodiscard]] Field inNoiseUnits(const Field& sd) const;
  [[nodiscard]] LinearOperator covarianceOf(const Part& part) const;
  [[nodiscard]] LinearOperator preconditioner(const Mask& filled) const;

  const Scene& m_scene;
  const Patch& m_fractions;
  /// Where the weights may be other than zero, and that with room for the blur.
  Box m_inner;
  Box m_box;
  Domain m_domain;
  LinearOperator m_blur;
  LinearOperator m_covered;
  /// The noise, the variation within regions, and that outside them.
  std::array<Part, 3> m_parts;
  /// The covariance of the second, and of all three in the scan.
  LinearOperator m_within;
  LinearOperator m_error;
};

} // namespace proxmc::internal
