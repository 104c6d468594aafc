#pragma once

#include "proxmc/Likelihood.h"
#include "proxmc/ObservationModel.h"

namespace proxmc::internal {

/// ½ ‖L⁻¹y − L⁻¹Hx‖² for any blur and noise, in units of σ.
class SpatialLikelihood final : public Likelihood {
public:
  SpatialLikelihood(Volume observed, ObservationModel scanner);

  double addGradient(ConstValues image, ConstValues slope, Values gradient) override;
  void addCurvature(ConstValues direction, ConstValues slope, Values result) override;
  [[nodiscard]] ConstValues gain() const override { return m_gain; }

private:
  /// Adds the adjoint of the working space, times the slope.
  void addAdjoint(ConstValues slope, Values result);

  /// L⁻¹y, L⁻¹H and its adjoint.
  Field m_data;
  LinearOperator m_forward;
  LinearOperator m_adjoint;
  Field m_gain;
  Field m_work;
};

} // namespace proxmc::internal
