#pragma once

#include "proxmc/Penalty.h"

namespace proxmc::internal {

/// A convex term of the prior that resists the latent image where it passes a ceiling: half the weighted square of the
/// excess.
///
/// A penalty on derivatives alone prefers a peak to a plateau, and so overshoots in the middle of a small object, by
/// half or more. This term is scaled by the same weights, so it yields where the data show that the image is rough.
class Ceiling {
public:
  /// `scale` is the basis's. It and the domain must outlive this.
  Ceiling(Field heights, const PenaltyDomain& domain, const Field& scale)
      : m_heights(std::move(heights)), m_domain(domain), m_scale(scale) {}

  /// Empty if there is no ceiling. They are finite.
  [[nodiscard]] const Field& heights() const { return m_heights; }

  /// Returns the term, and adds its gradient.
  double addGradient(ConstValues latent, Values gradient) const;
  /// Adds its Hessian there, times a direction.
  void addCurvature(ConstValues latent, ConstValues direction, Values result) const;

private:
  /// The second derivative at each voxel from `first` on, which is zero below the ceiling.
  void stiffnesses(std::size_t first, ConstValues latent, Values result) const;

  Field m_heights;
  const PenaltyDomain& m_domain;
  const Field& m_scale;
};

} // namespace proxmc::internal
