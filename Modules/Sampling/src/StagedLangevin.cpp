#include "StagedLangevin.h"

#include "proxmc/PowerIteration.h"

namespace proxmc::internal {

namespace {

/// The step times the highest frequency. BAOAB is stable below 2, and the prior adds to the misfit's frequency.
constexpr double widestTurn = 1.2;
/// With a rough layer, the frequency that is measured includes the prior's.
constexpr double widestRoughTurn = 1.6;
/// Under the square link, a voxel that strays by so many SDs adds a frequency that the state at hand does not show. It
/// was set on sharp edges to a dark field. Up to the safe step, such strays seldom run away.
constexpr double farthestStray = 8;
constexpr double safeStep = 0.5;

/// A given start can lie hundreds of SDs away, and momentum would carry a square far beyond. So many steps without any
/// take it nine tenths of the way, or half as many long ones.
constexpr std::uint64_t dampedSteps = 16;

/// Under the square link the force is cubic, so a step that is too long for one bright voxel runs away. A step that
/// raises the likelihood's energy by so many √n, where chance gives about one, is taken back. The step then shrinks by
/// the first factor, and in warm-up may grow by the second each round.
constexpr double runaway = 10;
constexpr double retreat = 0.7;
constexpr double recovery = 1.1;
/// It does not grow back to a length that ran away, or warm-up might never settle. But one within so many steps of the
/// start, or of another, is only their aftermath, and rules out only what is beyond the safe step.
constexpr std::uint64_t runawaySteps = 64;

} // namespace

StagedLangevin::StagedLangevin(Posterior& posterior, double stepSize, const Draw& draw)
    : KineticLangevin(posterior, stepSize, draw),
      m_state(posterior.makeState()),
      m_momentum(posterior.voxels()),
      m_scale(posterior.voxels()),
      m_spare(posterior.link() == Link::Square ? posterior.voxels() : 0) {
  const Field start = posterior.takeStart();
  if (!start.empty()) {
    posterior.basis().place(start, m_state.position);
    m_stiffness = 1;
  }
  posterior.evaluate(m_state);
  updateMass(powerIterations);
  if (start.empty()) {
    newtonStep(dynamics(), static_cast<float>(std::min(std::pow(m_stepLimit / widestTurn, 2), 1.0)), m_state.position);
    posterior.evaluate(m_state);
  } else {
    m_dampedUntil = m_draw.step + (takesLongSteps() ? dampedSteps / 2 : dampedSteps);
  }
  fillNormal(m_draw, m_momentum);
}

bool StagedLangevin::step() {
  ++m_draw.step;
  const bool damped = m_draw.step <= m_dampedUntil;
  const auto move = [&](Values result) {
    kickAndDiffuse(dynamics(), static_cast<float>(stepSize()), damped ? 0 : persistence(), m_draw, m_momentum, result);
  };
  if (m_spare.empty()) {
    move(m_state.position);
    m_posterior.evaluate(m_state);
    return true;
  }
  const auto n = static_cast<double>(m_spare.size());
  const double ceiling = m_state.likelihood + runaway * std::sqrt(n + 25) + (damped ? n / 2 : 0);
  move(m_spare);
  std::swap(m_spare, m_state.position);
  m_posterior.evaluate(m_state);
  if (!(m_state.likelihood < ceiling)) {
    std::swap(m_spare, m_state.position);
    m_posterior.evaluate(m_state);
    std::ranges::fill(m_momentum, 0.0F);
    if (m_draw.step > m_lastRunaway + runawaySteps) {
      m_mostRecovered = std::min(m_mostRecovered, retreat * stepSize());
    }
    m_mostRecovered = std::min(m_mostRecovered, std::max(retreat * stepSize(), safeStep));
    m_lastRunaway = m_draw.step;
    m_stepLimit = retreat * stepSize();
  }
  return true;
}

void StagedLangevin::updateMass(int iterations) {
  m_posterior.inverseRootMass(m_stiffness, m_scale);
  if (m_posterior.isDiagonal()) {
    return;
  }
  // Only a rough layer can make the prior stiffer than the mass.
  const double priorStiffness = m_posterior.basis().hasRoughLayer() ? m_stiffness : 0;
  Field work(m_scale.size());
  const double before = m_stepLimit;
  const double frequency = std::sqrt(largestEigenvalue(work.size(), m_stiffest, iterations, [&](Field& direction) {
    scaleBy(m_scale, direction);
    m_posterior.applyCurvature(m_state, priorStiffness, direction, work);
    scaleBy(m_scale, direction);
  }));
  const double turn = priorStiffness > 0 ? widestRoughTurn : widestTurn;
  const double bold = turn / std::hypot(frequency, farthestStray * m_posterior.strayFrequency());
  // Where the mass fits so badly that the step is short anyway, the frequency is least sure.
  m_stepLimit = bold > safeStep * turn / widestTurn ? bold : std::min(widestTurn / frequency, safeStep);
  if (!m_spare.empty()) {
    // The stiffest direction moves with the state, so one look at it may miss much.
    m_stepLimit = std::min({m_stepLimit, recovery * before, m_mostRecovered});
  }
}

void StagedLangevin::adaptMass() {
  m_stiffness = m_posterior.priorStiffness(m_state.latent());
  updateMass(1);
}

void StagedLangevin::restart() {
  m_posterior.basis().place(latentOf(m_posterior.link(), m_state.image), m_state.position);
  m_posterior.evaluate(m_state);
}

void StagedLangevin::setWeight(double weight) {
  m_posterior.setWeight(weight);
  updateMass(2);
  m_posterior.evaluate(m_state);
}

} // namespace proxmc::internal
