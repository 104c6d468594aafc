#pragma once

#include "proxmc/Likelihood.h"
#include "proxmc/ObservationModel.h"

namespace proxmc::internal {

/// ½ ‖data − gain · x̂‖², for noise of constant size and a blur that the transform diagonalises.
class DiagonalLikelihood final : public Likelihood {
public:
  static bool suits(const ObservationModel& scanner, const Size& size);

  /// The transform must outlive it.
  DiagonalLikelihood(Volume observed, const ObservationModel& scanner, Transform& transform);

  double addGradient(ConstValues image, ConstValues slope, Values gradient) override;
  void addCurvature(ConstValues direction, ConstValues slope, Values result) override;
  [[nodiscard]] ConstValues gain() const override { return m_gain; }
  [[nodiscard]] std::optional<DiagonalMisfit> diagonal() const override { return DiagonalMisfit{m_gain, m_data}; }

private:
  void transformToWork(ConstValues image);
  void addWork(ConstValues slope, Values result);

  Transform& m_transform;
  Field m_data;
  Field m_gain;
  /// Empty until it is needed, which for a chain that moves in the transform domain it is not.
  Field m_work;
};

} // namespace proxmc::internal
