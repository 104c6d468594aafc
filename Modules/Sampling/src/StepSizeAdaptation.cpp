#include "proxmc/StepSizeAdaptation.h"

#include <cmath>

namespace proxmc::internal {

StepSizeAdaptation::StepSizeAdaptation(double stepSize, double targetAcceptance, int moves)
    : m_logStep(std::log(stepSize)), m_target(targetAcceptance), m_moves(moves) {}

double StepSizeAdaptation::update(double acceptance) {
  // A gain that falls more slowly than 1/k, with averaging, is efficient without knowing the slope (Polyak 1990).
  m_logStep += (acceptance - m_target) * std::pow(++m_move + 1, -0.6);
  const int averaged = m_move - m_moves / 2;
  if (averaged > 0) {
    m_logSum += m_logStep;
  }
  return std::exp(done() ? m_logSum / averaged : m_logStep);
}

} // namespace proxmc::internal
