#include "WarmUp.h"

#include <cmath>

#include "proxmc/Error.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// Long enough for the modes that the mass fits to forget where they were.
constexpr int roundSteps = 8;
/// The Wiener estimate is too smooth, so the first rounds overstate the prior's curvature.
constexpr int firstRounds = 2;
/// Steps over which the bins are placed. They give each voxel's SD to about 20%.
constexpr int pilotSteps = 64;
/// The noise's scale is taken from the mean over so many steps, so many times.
constexpr int followingSteps = 24;
constexpr int followingRounds = 2;
/// The longest window over which the energy is watched for drift.
constexpr int mostWindowRounds = 256;
/// With fewer modes determined by the data, the marginal likelihood is too flat to place the weight.
constexpr double leastDeterminedModes = 5;

/// A round's error falls with the root of the number of voxels, and small images are cheap.
int averagingRounds(std::size_t voxels) {
  return static_cast<int>(std::clamp<std::size_t>(400000 / voxels, 3, 100));
}

} // namespace

WarmUp::WarmUp(Assumptions& assumptions, const Options& options, Resolution* resolution)
    : m_assumptions(assumptions),
      m_posterior(assumptions.posterior),
      m_resolution(resolution),
      m_options(options),
      m_pilot(KineticLangevin::make(m_posterior, assumptions.prior.adaptsLocally ? longKineticStep : kineticStep,
                                    Draw{options.chain.seed, PilotChain, 0})),
      m_pace(m_pilot->takesLongSteps() ? 2 : 1),
      m_weight(m_posterior.weight(), assumptions.weightCap(), m_posterior.nullity(),
               averagingRounds(m_posterior.voxels())) {}

void WarmUp::enter(Stage stage) {
  m_stage = stage;
  m_steps = 0;
}

void WarmUp::step() {
  ++m_steps;
  if (m_stage == Stage::Tune) {
    stepTuning();
  } else if (m_stage == Stage::PlaceBins) {
    stepPlacingBins();
  } else if (m_stage == Stage::FollowMean) {
    stepFollowingMean();
  } else {
    m_pilot->step();
    if (m_stage == Stage::FindWeight && (m_steps - 1) % roundSteps >= roundSteps / 2) {
      m_weight.observe(*m_pilot);
    }
    if (m_steps % paced(roundSteps) == 0) {
      endRound();
    }
  }
}

void WarmUp::endRound() {
  if (!std::isfinite(m_pilot->energy())) {
    throw RunError("the chain diverged in warm-up; check the blur and the noise, or give --no-positive");
  }
  m_pilot->adaptMass();
  if (m_stage == Stage::FindWeight) {
    endWeightRound();
  } else if (m_stage == Stage::Settle) {
    endSettleRound();
  } else if (m_steps == firstRounds * paced(roundSteps)) {
    enter(m_assumptions.searchesWeight() ? Stage::FindWeight
          : m_assumptions.followsMean()  ? Stage::FollowMean
                                         : Stage::Settle);
  }
}

void WarmUp::endWeightRound() {
  m_pilot->setWeight(m_weight.update());
  if (!m_weight.done()) {
    return;
  }
  const std::string weight = rounded(m_posterior.weight());
  if (m_weight.capped() || m_weight.determinedModes() < leastDeterminedModes) {
    m_result.warnings.push_back(
        text("the image shows too little structure above its noise to choose a weight, so ", weight,
             " is arbitrary and the intervals may be too narrow; check the noise SD, or give a weight"));
  } else if (!m_weight.settled()) {
    m_result.warnings.push_back(
        text("the search for the weight did not settle, and stopped at ", weight, "; give a weight"));
  }
  enter(m_assumptions.followsMean() ? Stage::FollowMean : Stage::Settle);
}

void WarmUp::stepFollowingMean() {
  if (m_steps % paced(followingSteps) == 1) {
    m_pilot->step();
    const ConstValues image = m_pilot->image();
    m_moments = Moments(Field(image.begin(), image.end()), typicalSd(nullptr));
  } else {
    stepIntoMoments(nullptr);
  }
  if (m_steps % paced(followingSteps) == 0) {
    m_assumptions.followMean(m_moments.mean(), m_steps == paced(followingSteps) * followingRounds);
    m_moments = Moments({}, {});
    m_pilot->restart();
    m_pilot->adaptMass();
  }
  if (m_steps == paced(followingSteps) * followingRounds) {
    enter(Stage::Settle);
  }
}

/// Compares the mean energy in two windows, which double in length until they agree.
void WarmUp::endSettleRound() {
  const int round = m_steps / paced(roundSteps);
  m_drift += (round <= m_windowRounds ? 1 : -1) * m_pilot->energy() / m_windowRounds;
  if (round < 2 * m_windowRounds) {
    return;
  }
  // A log-concave density's energy has an SD of at most √n.
  const bool steady = std::abs(m_drift) < 1.5 * std::sqrt(static_cast<double>(m_posterior.voxels()));
  if (!steady && m_windowRounds < mostWindowRounds) {
    m_windowRounds *= 2;
    m_drift = 0;
    enter(Stage::Settle);
    return;
  }
  if (!steady) {
    m_result.finished = false;
    m_result.warnings.emplace_back("the chain was still drifting after warm-up; check the noise SD and the weight");
  }
  enter(Stage::PlaceBins);
}

/// The mass stands for the precision, so it gives an SD that is of the right size for every voxel.
Field WarmUp::typicalSd(const Resolution* resolution) const {
  Field modes = m_pilot->scale();
  scaleBy(resolution != nullptr ? resolution->gain() : ConstValues(), modes);
  Field sd = m_posterior.basis().spread(modes);
  if (m_posterior.link() == Link::Square) {
    // Of u²/2, for a Gaussian u around the current one.
    const ConstValues image = m_pilot->image();
    std::transform(sd.begin(), sd.end(), image.begin(), sd.begin(),
                   [](float own, float x) { return own * std::sqrt(2 * x + own * own / 2); });
  }
  return sd;
}

void WarmUp::stepIntoMoments(Resolution* resolution) {
  if (resolution != nullptr) {
    m_pilot->step();
    m_moments.add(resolution->of(m_pilot->image()));
  } else {
    m_pilot->stepAndShow([&](std::size_t first, ConstValues part) { m_moments.addPart(first, part); });
    m_moments.endSample();
  }
}

void WarmUp::stepPlacingBins() {
  if (m_steps > 1 && m_steps % paced(2) == 0) {
    stepIntoMoments(m_resolution);
  } else {
    m_pilot->step();
  }
  if (m_steps == 1) {
    const ConstValues image = m_resolution != nullptr ? m_resolution->of(m_pilot->image()) : m_pilot->image();
    m_moments = Moments(Field(image.begin(), image.end()), typicalSd(m_resolution));
  }
  if (m_steps == paced(pilotSteps)) {
    handOver();
  }
}

void WarmUp::handOver() {
  const Field typical = typicalSd(m_resolution);
  const ConstValues image = m_resolution != nullptr ? m_resolution->of(m_pilot->image()) : m_pilot->image();
  const bool measured = m_stage == Stage::PlaceBins && m_moments.count() >= 2;
  m_result.centre = measured ? m_moments.mean() : Field(image.begin(), image.end());
  m_result.scale = measured ? m_moments.standardDeviation() : typical;
  m_moments = Moments({}, {});
  for (std::size_t i = 0; i < typical.size(); ++i) {
    m_result.scale[i] = std::max(m_result.scale[i], typical[i] / 2);
  }
  // Where the MAP's step is exact, its first one from zero gives the Wiener estimate, which is nearer than a sample.
  if (!m_posterior.isDiagonal()) {
    m_result.mapStart = m_pilot->position();
  }
  if (m_posterior.link() == Link::Square && m_pilot->stepSize() < kineticStep / 5) {
    m_result.warnings.emplace_back(
        "positivity forced a short step, as very bright points on a dark field do; --no-positive would be quicker");
  }
  Chain& chain = m_result.chain = makeChain(m_posterior, std::move(m_pilot), m_pace, m_options.chain);
  m_stepSize = StepSizeAdaptation(chain.transition->stepSize(), chain.targetAcceptance, chain.tuningMoves);
  enter(m_stepSize.done() ? Stage::Done : Stage::Tune);
}

void WarmUp::stepTuning() {
  if (m_result.chain.stepWhileTuning(m_stepSize, !m_options.chain.stepSize) && m_stepSize.done()) {
    enter(Stage::Done);
  }
}

void WarmChain::conclude(bool late) {
  if (late) {
    finished = false;
    warnings.emplace_back(
        "not converged: time ran out during warm-up, so the results are not to be trusted; allow more");
  }
  if (chain.adjusted != nullptr) {
    chain.adjusted->forgetAcceptance();
  }
}

WarmChain WarmUp::finish() && {
  const bool late = !done();
  if (m_pilot) {
    handOver();
  }
  m_result.conclude(late);
  return std::move(m_result);
}

void WarmUp::archive(Archive& archive) {
  archive(m_stage, m_steps, m_weight, m_windowRounds, m_drift, m_moments, m_stepSize);
  archive(m_result.centre, m_result.scale, m_result.finished, m_result.warnings);
  if (archive.version() >= 2) {
    archive(m_result.mapStart);
  }
  if (archive.version() >= firstVersionWithModel) {
    archive(m_pace);
  }
  if (m_stage != Stage::Tune && m_stage != Stage::Done) {
    archive(*m_pilot);
    return;
  }
  if (m_pilot) {
    m_result.chain = makeChain(m_posterior, std::move(m_pilot), m_pace, m_options.chain);
  }
  archive(*m_result.chain.transition);
}

} // namespace proxmc::internal
