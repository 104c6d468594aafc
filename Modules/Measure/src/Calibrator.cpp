#include "proxmc/Calibrator.h"

#include "Restoration.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

/// The finest detail, which the restoration loses, is hardly in the data either. The prior halves it or more, so the
/// trials' truths have from none to this many times the posterior mean's.
constexpr double mostDetail = 4;

/// Apart from the sampler's chains.
constexpr std::uint32_t trialChain = 24;
constexpr std::uint32_t repeatChain = 25;

} // namespace

Calibrator::Calibrator(const Scene& scene, const PosteriorSamples& posterior, CalibratorOptions options)
    : m_grid(scene.observed.grid),
      m_posterior(posterior),
      m_options(std::move(options)),
      m_scanner(scannerInRegion(scene, m_options.region, posterior.mean)) {
  const auto [restore, lose] = restorationOf(scene.observed, m_scanner, m_options.region);
  m_restore = restore;
  m_estimate = restore(scene.observed.values);
  m_shrinkage = (restore * m_scanner.blurOn(m_grid))(posterior.mean);
  addScaled(m_estimate, -1, m_shrinkage, m_shrinkage);
  m_detail = lose(posterior.mean);
  m_edge = m_options.fitted.empty() ? Field() : lose(m_options.fitted);
}

double Calibrator::shareOf(std::size_t trial) const {
  return (static_cast<double>(trial) + 0.5) / static_cast<double>(m_options.trials);
}

Calibrator::Trial Calibrator::simulate(std::size_t trial, CommonCauses& causes) const {
  const Field& fitted = m_options.fitted;
  const bool hasEdge = trial % 2 == 1 && !fitted.empty();
  Field truth = m_posterior.samples[trial * m_posterior.samples.size() / m_options.trials];
  addScaled(truth, 1, m_shrinkage, truth);
  addScaled(truth, static_cast<float>(hasEdge ? -1 : mostDetail * shareOf(trial) - 1), m_detail, truth);
  if (hasEdge) {
    addScaled(truth, 1, m_edge, truth);
  }
  if (trial % 4 != 0 && !fitted.empty()) {
    multiply(static_cast<float>(1 - m_options.trust), truth);
    addScaled(truth, static_cast<float>(m_options.trust), fitted, truth);
  }
  const double widthError = causes[0].emplace_back(normalQuantile(goldenShare(trial)));
  causes[1].push_back(hasEdge ? 0 : shareOf(trial) - 0.5);
  causes[2].push_back(hasEdge ? 1 : 0);
  Field estimate = m_restore(m_scanner.simulate({m_grid, truth}, {m_options.seed, trialChain, trial}, widthError));
  return {std::move(truth), std::move(estimate)};
}

Field Calibrator::repeat(std::size_t number) const {
  Field truth = m_posterior.mean;
  addScaled(truth, 1, m_shrinkage, truth);
  return m_restore(m_scanner.simulate({m_grid, std::move(truth)}, {m_options.seed, repeatChain, number}));
}

} // namespace proxmc::internal
