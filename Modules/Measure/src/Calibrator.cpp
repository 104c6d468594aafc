#include "proxmc/Calibrator.h"

#include "Restoration.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

/// The finest detail, which the restoration loses, is hardly in the data either. The prior halves it or more, so the
/// trials' truths have from none to this many times the posterior mean's.
constexpr double mostDetail = 4;

/// The noise in a region is known to about a fifth, which a variance with these degrees of freedom is.
constexpr double noiseFreedom = 12;

/// Multiples of these spread evenly from 0 to 1, each apart from the others: the golden ratio, and roots of primes.
constexpr std::array evenSteps{std::numbers::phi,  std::numbers::sqrt2, std::numbers::sqrt3,
                               2.6457513110645907, 3.3166247903554,     4.358898943540674};

/// Apart from the sampler's chains.
constexpr std::uint32_t trialChain = 24;
constexpr std::uint32_t repeatChain = 25;

} // namespace

StudentT nextErrorOf(const std::vector<double>& errors) {
  StudentT next = predictiveOf(errors);
  next.freedom = 1 / (1 / next.freedom + 1 / noiseFreedom);
  return next;
}

ErrorShares splitErrors(const std::vector<double>& errors, const std::vector<double>& repeats,
                        const CommonCauses& causes) {
  const double common =
      sumOf(causes, [&](const std::vector<double>& cause) { return std::pow(correlationOf(cause, errors), 2); });
  return {std::min(std::pow(predictiveOf(repeats).sd / predictiveOf(errors).sd, 2), 1.0), std::min(common, 1.0)};
}

Calibrator::Calibrator(const Scene& scene, const PosteriorSamples& posterior, CalibratorOptions options)
    : m_posterior(posterior), m_options(std::move(options)), m_blurErrors(scene.scanner.allBlurErrors().size()) {
  const ObservationModel scanner = scannerInRegion(scene, m_options.region, posterior.mean);
  const auto [restore, lose] = restorationOf(scene.observed, scanner, m_options.region);
  m_scanAndRestore = scanner.simulator(scene.observed.grid, restore);
  m_estimate = restore(scene.observed.values);
  m_shrinkage = m_estimate - (restore * scanner.blurOn(scene.observed.grid))(posterior.mean);
  m_detail = lose(posterior.mean);
  m_edge = m_options.fitted.empty() ? Field() : lose(m_options.fitted);
}

double Calibrator::shareOf(std::size_t trial) const {
  return (static_cast<double>(trial) + 0.5) / static_cast<double>(m_options.trials);
}

Calibrator::Trial Calibrator::simulate(std::size_t trial, CommonCauses& causes) const {
  const Field& fitted = m_options.fitted;
  const bool hasEdge = trial % 2 == 1 && !fitted.empty();
  Field truth = m_posterior.samples[trial * m_posterior.samples.size() / m_options.trials] + m_shrinkage;
  addScaled(truth, static_cast<float>(hasEdge ? -1 : mostDetail * shareOf(trial) - 1), m_detail, truth);
  if (hasEdge) {
    addScaled(truth, 1, m_edge, truth);
  }
  if (trial % 4 != 0 && !fitted.empty()) {
    truth = (1 - m_options.trust) * truth + m_options.trust * fitted;
  }
  causes.resize(2 + m_blurErrors);
  causes[0].push_back(hasEdge ? 0 : shareOf(trial) - 0.5);
  causes[1].push_back(hasEdge ? 1 : 0);
  const auto blurError = tabulate<std::vector<double>>(m_blurErrors, [&](std::size_t n) {
    return causes[2 + n].emplace_back(
        normalQuantile(std::fmod((static_cast<double>(trial) + 0.5) * evenSteps.at(n), 1.0)));
  });
  Field estimate = m_scanAndRestore(truth, {m_options.seed, trialChain, trial}, blurError);
  return {std::move(truth), std::move(estimate)};
}

Field Calibrator::repeat(std::size_t number) const {
  return m_scanAndRestore(m_posterior.mean + m_shrinkage, {m_options.seed, repeatChain, number}, {});
}

} // namespace proxmc::internal
