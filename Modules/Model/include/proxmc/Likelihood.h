#pragma once

#include <optional>

#include "proxmc/ObservationModel.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

/// The data's term of the energy, as a function of the image in working units.
///
/// It owns working space, so it serves one chain.
class Likelihood {
public:
  virtual ~Likelihood() = default;

  /// Returns the term, and adds its gradient to `gradient`, times `slope` unless that is empty.
  virtual double addGradient(ConstValues image, ConstValues slope, Values gradient) = 0;
  /// The same with the Hessian times a direction.
  virtual void addCurvature(ConstValues direction, ConstValues slope, Values result) = 0;

  /// The root of its curvature at each frequency where s is one. It shapes the mass.
  [[nodiscard]] virtual ConstValues gain() const = 0;
  /// The term in the transform domain, if it is diagonal there.
  [[nodiscard]] virtual std::optional<DiagonalMisfit> diagonal() const { return std::nullopt; }
};

/// It has if the noise is of constant size, nothing is saturated, and the transform diagonalises the blur.
bool hasDiagonalLikelihood(const ObservationModel& scanner, const Size& size);

/// The scan is in units of σ. The transform must outlive the result.
std::unique_ptr<Likelihood> makeLikelihood(Volume observed, const ObservationModel& scanner, Transform& transform);

} // namespace proxmc::internal
