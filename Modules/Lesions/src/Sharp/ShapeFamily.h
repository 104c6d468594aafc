#pragma once

#include "FineGrid.h"

namespace proxmc::internal {

/// The tip of a corner, which no grid holds, may need up to this many times the sharpness of a crease.
inline constexpr double tipSharpness = 5;

/// The true shapes that a fitted one may have come from.
///
/// A fit differs from the truth in two ways: it has bumps that are only noise, and it rounds off corners and creases.
/// So its detail is kept as far as it stands above the noise, and where it stands out clearly it may be sharpened.
class ShapeFamily {
public:
  /// `depth` is the fitted shape's, in SDs of the blur. `noisy` are fits to its image under fresh noise.
  ShapeFamily(FineGrid& fine, const Shape& fitted, Field depth, const std::vector<Shape>& noisy, const Point& detailMm,
              const Point& sdMm);

  /// The level function of one member. Both arguments lie from 0 to 1.
  [[nodiscard]] Field member(double smoothness, double sharpness) const;
  /// What a sharpness of one adds to the depth.
  [[nodiscard]] const Field& corners() const { return m_corners; }

private:
  struct Band {
    Field detail;
    /// The share of its power on the surface that noise explains.
    double noiseShare = 0;
  };

  Field m_depth;
  std::vector<Band> m_bands;
  Field m_corners;
};

} // namespace proxmc::internal
