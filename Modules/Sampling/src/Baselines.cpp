#include "Baselines.h"

#include "proxmc/Updates.h"

namespace proxmc::internal {

GradientChain::GradientChain(Energy energy, ConstValues start, double stepSize, const SamplerOptions& options,
                             const Draw& draw)
    : m_energy(std::move(energy)),
      m_options(options),
      m_stepSize(stepSize),
      m_draw(draw),
      m_current{{start.begin(), start.end()},
                Field(start.size()),
                Field(options.method == Method::SmMala ? start.size() : 0)},
      m_proposal(m_current),
      m_noise(start.size()) {
  evaluate(m_current);
}

void GradientChain::evaluate(State& state) {
  state.energy = m_energy.gradient(state.x, state.gradient);
  if (!state.metric.empty() && std::isfinite(state.energy)) {
    m_energy.hessianDiagonal(state.x, state.metric);
    for (float& curvature : state.metric) {
      curvature = std::max(curvature, 0.0F) + static_cast<float>(m_options.metricFloor);
    }
  }
}

void GradientChain::setStepSize(double stepSize) {
  m_stepSize = stepSize;
  evaluate(m_current);
}

bool ManifoldMala::step() {
  const auto meanOf = [&](const State& from, std::size_t i) {
    return from.x[i] - m_stepSize / 2 * from.gradient[i] / from.metric[i];
  };
  const auto logDensity = [&](const State& from, const State& to) {
    double sum = 0;
    for (std::size_t i = 0; i < from.x.size(); ++i) {
      sum += (std::log(from.metric[i]) - from.metric[i] * std::pow(to.x[i] - meanOf(from, i), 2) / m_stepSize) / 2;
    }
    return sum;
  };
  ++m_draw.step;
  fillNormal(m_draw, m_noise);
  for (std::size_t i = 0; i < m_noise.size(); ++i) {
    m_proposal.x[i] =
        static_cast<float>(meanOf(m_current, i) + std::sqrt(m_stepSize / m_current.metric[i]) * m_noise[i]);
  }
  evaluate(m_proposal);
  if (accept(
          m_current.energy - m_proposal.energy + logDensity(m_proposal, m_current) - logDensity(m_current, m_proposal),
          m_draw)) {
    std::swap(m_current, m_proposal);
  }
  return true;
}

bool PlainHamiltonian::step() {
  ++m_draw.step;
  Field& momentum = m_noise;
  fillNormal(m_draw, momentum);
  const double before = m_current.energy + squaredNorm(momentum) / 2;
  const auto h = static_cast<float>(std::sqrt(m_stepSize));
  m_proposal = m_current;
  for (long left = std::lround(m_options.leapfrogSteps * (0.5 + uniform(m_draw, 1))); left > 0; --left) {
    addScaled(momentum, -h / 2, m_proposal.gradient, momentum);
    addScaled(m_proposal.x, h, momentum, m_proposal.x);
    evaluate(m_proposal);
    addScaled(momentum, -h / 2, m_proposal.gradient, momentum);
  }
  if (accept(before - m_proposal.energy - squaredNorm(momentum) / 2, m_draw)) {
    std::swap(m_current, m_proposal);
  }
  return true;
}

} // namespace proxmc::internal
