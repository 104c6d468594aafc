#pragma once

#include "proxmc/KineticLangevin.h"

namespace proxmc::internal {

/// Finds the weight of highest marginal likelihood, where the mean of the prior's score α ∂U/∂α is the number of voxels
/// less the dimension of the prior's null space.
///
/// Most of both sides comes from modes that only the prior holds, and says nothing of α. It would magnify the noise
/// and the step's bias. So each mode's identity E[x̂ ∂U/∂x̂] = 1 is subtracted, times the prior's share of its mass.
/// What remains is E[score + virial] = (the number of modes that the data determine) − the nullity: see virialSums.
class WeightAdaptation {
public:
  /// The search ends with an average over `averagingRounds` rounds.
  WeightAdaptation(double weight, double cap, double nullity, int averagingRounds);

  /// Adds a state of the chain to this round.
  void observe(KineticLangevin& chain);
  /// Ends the round, and returns the weight for the next.
  double update();

  [[nodiscard]] bool done() const;
  /// Whether the search found where the likelihood peaks, or that it still rises at the cap.
  [[nodiscard]] bool settled() const { return m_averaged > 0 || capped(); }
  [[nodiscard]] bool capped() const;
  /// How many modes the data determined in the last round.
  [[nodiscard]] double determinedModes() const { return m_determined; }

  void archive(Archive& archive) {
    archive(m_logWeight, m_sums, m_observations, m_determined, m_gain, m_lastError, m_reversals, m_rounds,
            m_roundsAtCap, m_averaged, m_logSum);
  }

private:
  double m_logWeight;
  double m_logCap;
  double m_nullity;
  int m_averagingRounds;
  SumPair m_sums{};
  int m_observations = 0;
  double m_determined = 0;
  double m_gain = 1;
  double m_lastError = 0;
  int m_reversals = 0;
  int m_rounds = 0;
  int m_roundsAtCap = 0;
  int m_averaged = 0;
  double m_logSum = 0;
};

} // namespace proxmc::internal
