#pragma once

#include "Recorder.h"
#include "WarmUp.h"

namespace proxmc::internal {

/// Records a chain until it has converged, has taken the steps asked for, or is seen to be stuck.
/// Where it ends depends only on the seed.
class Sampling {
public:
  /// Takes the guesses out of `warm`, and keeps using its chain.
  Sampling(WarmChain& warm, const Recording& recording, const ChainOptions& options);

  /// Returns whether it kept a sample.
  bool step();
  [[nodiscard]] bool done() const { return m_done && hasEnoughForStatistics(); }
  [[nodiscard]] bool hasEnoughForStatistics() const { return m_recorder.samples() >= 2; }

  /// As of the last check. No steps are expected before the first.
  [[nodiscard]] double ess() const { return m_ess; }
  [[nodiscard]] double expectedSteps() const { return m_expectedSteps; }
  Recorder& recorder() { return m_recorder; }

  void archive(Archive& archive) { archive(m_recorder, m_steps, m_moves, m_nextCheck, m_done, m_ess, m_expectedSteps); }

private:
  void check();

  Chain& m_chain;
  const ChainOptions& m_options;
  Recorder m_recorder;
  std::uint64_t m_steps = 0;
  std::uint64_t m_moves = 0;
  std::uint64_t m_nextCheck;
  bool m_done = false;
  double m_ess = 0;
  double m_expectedSteps = 0;
};

/// Why a chain has not converged. Empty if it has.
std::optional<std::string> shortfall(const Diagnosis& diagnosis, const ChainOptions& options);

} // namespace proxmc::internal
