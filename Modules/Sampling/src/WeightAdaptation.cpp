#include "proxmc/WeightAdaptation.h"

#include <cmath>
#include <numbers>

namespace proxmc::internal {

namespace {

/// The chain follows a doubling of the weight within a round, but not much more.
constexpr double largestMove = std::numbers::ln2;
/// Where the likelihood is nearly flat, the gain grows to this.
constexpr double largestGain = 16;
/// Enough to cross six decades and then settle.
constexpr int mostSearchRounds = 60;
constexpr int reversalsToSettle = 2;
constexpr int roundsToStayCapped = 3;
/// An error this small moves the weight by less than the noise level is ever known.
constexpr double negligibleError = 0.002;

} // namespace

WeightAdaptation::WeightAdaptation(double weight, double cap, double nullity, int averagingRounds)
    : m_logWeight(std::log(weight)), m_logCap(std::log(cap)), m_nullity(nullity), m_averagingRounds(averagingRounds) {}

void WeightAdaptation::observe(KineticLangevin& chain) {
  const SumPair sums = chain.virialSums();
  m_sums = {m_sums[0] + chain.weightScore() + sums[0], m_sums[1] + sums[1]};
  ++m_observations;
}

double WeightAdaptation::update() {
  m_determined = m_sums[1] / m_observations;
  // Linear in the virial, so that its noise does not bias the root.
  const double error = 1 - m_sums[0] / m_observations / std::max(m_determined - m_nullity, 1e-6);
  m_sums = {};
  m_observations = 0;
  ++m_rounds;

  const bool searching = m_reversals < reversalsToSettle;
  if (searching) {
    const bool reversed = error * m_lastError < 0 || std::abs(error) < negligibleError;
    m_reversals += reversed ? 1 : 0;
    m_gain = reversed ? std::max(m_gain / 2, 0.5) : std::min(m_gain * 1.4, largestGain);
    m_lastError = error;
  }
  m_logWeight = std::min(m_logWeight + std::clamp(m_gain * error, -largestMove, largestMove), m_logCap);
  m_roundsAtCap = m_logWeight == m_logCap ? m_roundsAtCap + 1 : 0;
  if (!searching) {
    m_logSum += m_logWeight;
    ++m_averaged;
  }
  return std::exp(m_averaged == m_averagingRounds && !capped() ? m_logSum / m_averaged : m_logWeight);
}

bool WeightAdaptation::capped() const {
  return m_roundsAtCap >= roundsToStayCapped;
}

bool WeightAdaptation::done() const {
  return capped() || m_averaged == m_averagingRounds || (m_averaged == 0 && m_rounds >= mostSearchRounds);
}

} // namespace proxmc::internal
