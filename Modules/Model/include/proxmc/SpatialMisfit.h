#pragma once

#include "proxmc/Convolution.h"

namespace proxmc::internal {

/// ½ (y − Hx)ᵀ (s C s)⁻¹ (y − Hx) for any blur and noise, in units of σ. It takes up to three transforms each way.
class SpatialMisfit {
public:
  /// The curvature alone is the same term with y = 0.
  enum class Data { Included, Zero };

  SpatialMisfit(Volume observed, const Acquisition& acquisition);

  /// Returns the term, and adds its gradient to `gradient`.
  double addGradient(ConstValues image, Values gradient, Data data = Data::Included);

  /// C^(−½) (y − Hx) / s, which the model takes to be white noise of unit variance.
  Field whitenedResidual(ConstValues image);
  /// What that would be if the noise had the model's correlation but not its white floor.
  Field withoutFloor(Field whiteNoise, double floor);

private:
  void scaledResidual(ConstValues image, Data data);

  Field m_observed;
  Convolution m_blur;
  Transform m_transform;
  /// Each is empty where it would be one.
  Field m_inverseScale;
  /// One over C's spectrum.
  Field m_precision;
  Field m_work;
};

} // namespace proxmc::internal
