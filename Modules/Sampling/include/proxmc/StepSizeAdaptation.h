#pragma once

#include "proxmc/Archive.h"

namespace proxmc::internal {

/// Finds the step size that gives a target acceptance, by Robbins–Monro on its logarithm.
class StepSizeAdaptation {
public:
  StepSizeAdaptation(double stepSize, double targetAcceptance, int moves);

  /// Takes the last move's probability of acceptance, and returns the step size for the next.
  /// After the last of the moves, that is the mean over their second half.
  double update(double acceptance);

  [[nodiscard]] bool done() const { return m_move >= m_moves; }

  void archive(Archive& archive) { archive(m_logStep, m_target, m_moves, m_move, m_logSum); }

private:
  double m_logStep;
  double m_target;
  int m_moves;
  int m_move = 0;
  double m_logSum = 0;
};

} // namespace proxmc::internal
