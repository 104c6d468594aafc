#pragma once

#include "proxmc/Convolution.h"
#include "proxmc/Likelihood.h"

namespace proxmc::internal {

/// ½ (y − Hx)ᵀ Σ⁻¹ (y − Hx) for any blur and noise, in units of σ. It takes up to three transforms each way.
class SpatialLikelihood final : public Likelihood {
public:
  SpatialLikelihood(Volume observed, const Acquisition& acquisition);

  double addGradient(ConstValues image, ConstValues slope, Values gradient) override;
  void addCurvature(ConstValues direction, ConstValues slope, Values result) override;
  [[nodiscard]] ConstValues gain() const override { return m_gain; }

  /// Σ^(−½) (y − Hx), which the model takes to be white noise of unit variance.
  Field whitenedResidual(ConstValues image);
  /// What that would be if the noise had the model's correlation but not its white floor.
  Field withoutFloor(Field whiteNoise, double floor);

private:
  /// Leaves (Hx − data) / s in the working space, whitened first if the noise was filtered last. `data` may be empty.
  void scaledResidual(ConstValues image, ConstValues data);
  /// Goes on from there. Returns the whitened residual's squared norm.
  double addAdjoint(ConstValues slope, Values result);

  Field m_observed;
  Convolution m_blur;
  Transform m_transform;
  Field m_gain;
  bool m_filteredLast;
  /// Each is empty where it would be one.
  Field m_inverseScale;
  /// One over C's spectrum.
  Field m_precision;
  /// Its root, where that follows the blur and could not be made part of it.
  Field m_whitening;
  Field m_work;
};

} // namespace proxmc::internal
