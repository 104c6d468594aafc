#pragma once

#include "Energy.h"
#include "proxmc/Transition.h"

namespace proxmc::internal {

/// SK-ROCK (Pereyra, Vargas-Mieles and Zygalakis 2020), one stage at a time. Their step h is δ/2.
class SkRock final : public Transition {
public:
  SkRock(Energy energy, ConstValues start, double stepSize, double smoothing, int stages, const Draw& draw);

  /// The longest stable δ, times the Lipschitz constant.
  static double stableStep(int stages);

  bool step() override;
  [[nodiscard]] ConstValues image() const override { return m_state; }
  [[nodiscard]] double energy() const override { return m_value; }
  [[nodiscard]] double stepSize() const override { return m_stepSize; }
  void setStepSize(double stepSize) override;
  void archive(Archive& archive) override {
    archive(m_stepSize, m_draw.step, m_stage, m_state, m_current, m_previous, m_value);
  }

private:
  Energy m_energy;
  double m_stepSize;
  double m_smoothing;
  int m_stages;
  Draw m_draw;
  int m_stage = 0;
  Field m_state;
  /// The last two stages.
  Field m_current;
  Field m_previous;
  Field m_work;
  Field m_gradient;
  double m_value = 0;
};

} // namespace proxmc::internal
