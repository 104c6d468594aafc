#include "Sampling.h"

#include <cmath>

#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// At an ESS of 200 a sound chain gives about 1.02.
constexpr double largestRHat = 1.1;
/// Geyer's estimate means little on a shorter trace.
constexpr std::uint64_t firstCheck = 32;
/// A chain whose halves still disagree at this multiple of its target ESS, or of the default, is given up.
constexpr double patience = 5;
constexpr std::uint64_t mostRejections = 200;

bool isStuck(const Chain& chain) {
  return chain.adjusted != nullptr && chain.adjusted->metropolis().accepted() == 0 &&
         chain.adjusted->metropolis().proposed() >= mostRejections;
}

} // namespace

Sampling::Sampling(WarmChain& warm, const Recording& recording, const ChainOptions& options)
    : m_chain(warm.chain),
      m_options(options),
      m_recorder(std::move(warm.centre), std::move(warm.scale), recording, {options.seed, ProbeChoice, 0}),
      m_nextCheck(firstCheck) {
  m_recorder.record(*m_chain.transition);
}

bool Sampling::step() {
  ++m_steps;
  const bool wanted = (m_moves + 1) % m_chain.thinning == 0;
  const bool moved = wanted ? m_recorder.stepAndRecord(*m_chain.transition) : m_chain.transition->step();
  m_moves += moved ? 1 : 0;
  if (m_options.steps) {
    m_done = m_steps >= *m_options.steps;
  } else if (m_recorder.samples() >= m_nextCheck) {
    check();
  }
  return wanted && moved;
}

void Sampling::check() {
  const Diagnosis diagnosis = m_recorder.diagnose();
  const double target = m_options.targetEss;
  m_ess = diagnosis.ess.median;
  m_done = !shortfall(diagnosis, m_options) || isStuck(m_chain) ||
           m_ess > patience * std::max(target, ChainOptions().targetEss);
  // Aim just past the target, but look again before trusting a long extrapolation.
  const double growth = m_ess < target ? 1.02 * target / std::max(m_ess, 1.0) : 1.25;
  m_expectedSteps = growth * static_cast<double>(m_steps);
  m_nextCheck =
      static_cast<std::uint64_t>(std::ceil(std::min(growth, 3.0) * static_cast<double>(m_recorder.samples())));
}

std::optional<std::string> shortfall(const Diagnosis& diagnosis, const ChainOptions& options) {
  if (diagnosis.ess.median < options.targetEss) {
    return text("not converged: the median voxel's ESS is ", std::floor(diagnosis.ess.median),
                ", short of the target of ", options.targetEss,
                ", so the intervals are noisy and too narrow; run for longer");
  }
  if (const double rHat = std::max(diagnosis.rHat.p95, diagnosis.rHat.energy); rHat >= largestRHat) {
    return text("not converged: the two halves of the chain disagree (R-hat ", rounded(rHat), "); run for longer");
  }
  return std::nullopt;
}

} // namespace proxmc::internal
