#include "SkRock.h"

#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

/// Their η.
constexpr double damping = 0.05;

} // namespace

SkRock::SkRock(Energy energy, ConstValues start, double stepSize, double smoothing, int stages, const Draw& draw)
    : m_energy(std::move(energy)),
      m_stepSize(stepSize),
      m_smoothing(smoothing),
      m_stages(stages),
      m_draw(draw),
      m_state(start.begin(), start.end()),
      m_current(m_state),
      m_previous(start.size()),
      m_work(start.size()),
      m_gradient(start.size()),
      m_value(m_energy.value(start)) {}

double SkRock::stableStep(int stages) {
  return 2 * (std::pow(stages - 0.5, 2) * (2 - 4 * damping / 3) - 1.5);
}

void SkRock::setStepSize(double stepSize) {
  m_stepSize = stepSize;
  m_value = m_energy.value(m_state);
}

bool SkRock::step() {
  // Beyond one, the Chebyshev polynomial T_j(cosh a) is cosh(j a).
  const double s = m_stages;
  const double w0 = 1 + damping / (s * s);
  const double angle = std::acosh(w0);
  const double w1 = std::sinh(angle) / (s * std::tanh(s * angle));
  const double h = m_stepSize / 2;
  if (++m_stage == 1) {
    ++m_draw.step;
    fillNormal(m_draw, m_previous);
    addScaled(m_current, static_cast<float>(s * w1 / 2 * std::sqrt(2 * h)), m_previous, m_work);
    m_energy.smoothedGradient(m_work, m_smoothing, m_gradient);
    addScaled(m_current, static_cast<float>(s * w1 / w0 * std::sqrt(2 * h)), m_previous, m_previous);
    addScaled(m_previous, static_cast<float>(-w1 / w0 * h), m_gradient, m_previous);
  } else {
    const double ratio = 2 * std::cosh((m_stage - 1) * angle) / std::cosh(m_stage * angle);
    m_energy.smoothedGradient(m_current, m_smoothing, m_gradient);
    addScaled(m_current, -1, m_previous, m_work);
    addScaled(m_previous, static_cast<float>(ratio * w0), m_work, m_previous);
    addScaled(m_previous, static_cast<float>(-ratio * w1 * h), m_gradient, m_previous);
  }
  std::swap(m_current, m_previous);
  if (m_stage == m_stages) {
    m_stage = 0;
    m_state = m_current;
    m_value = m_energy.value(m_state);
  }
  return m_stage == 0;
}

} // namespace proxmc::internal
