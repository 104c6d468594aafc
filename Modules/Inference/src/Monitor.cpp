#include "Monitor.h"

namespace proxmc::internal {

namespace {

/// The share of a time limit by which each phase must end, so that some is always left for sampling.
constexpr std::array<double, 3> deadlines{0.6, 0.8, 1};

} // namespace

Monitor::Monitor(const Workload& workload, std::optional<double> maxSeconds)
    : m_forecast(workload), m_workload(workload), m_maxSeconds(maxSeconds) {}

void Monitor::chargeTime() {
  const double now = elapsed();
  m_seconds[index()] += now - m_charged;
  m_charged = now;
}

void Monitor::begin(Phase phase) {
  chargeTime();
  m_progress.phase = phase;
}

double Monitor::seconds(Phase phase) {
  chargeTime();
  return m_seconds[static_cast<std::size_t>(phase)];
}

const Progress& Monitor::progress() {
  chargeTime();
  m_progress.steps = m_steps[index()];
  // A phase that outlasts its forecast is taken to be nearly done.
  const auto steps = static_cast<double>(m_progress.steps);
  double work = std::max(m_workload.steps[index()] - steps, steps / 50) * m_workload.cost[index()];
  for (std::size_t later = index() + 1; later < 3; ++later) {
    work += m_workload.steps[later] * m_workload.cost[later];
  }
  // A phase's first steps carry its set-up, so they are pooled with a share of the work before them.
  double workDone = 0;
  double recentSeconds = 0;
  for (std::size_t phase = 0; phase <= index(); ++phase) {
    const double share = phase == index() ? 1 : 0.25;
    workDone += share * static_cast<double>(m_steps[phase]) * m_workload.cost[phase];
    recentSeconds += share * m_seconds[phase];
  }
  m_progress.secondsLeft = work * recentSeconds / workDone;
  if (m_maxSeconds) {
    m_progress.secondsLeft = std::clamp(*m_maxSeconds - m_charged, 0.0, m_progress.secondsLeft);
  }
  const double spent = m_seconds[0] + m_seconds[1] + m_seconds[2];
  m_progress.fraction = std::max(m_progress.fraction, std::min(spent / (spent + m_progress.secondsLeft), 0.99));
  return m_progress;
}

double Monitor::overrun() const {
  double forecast = 0;
  double expected = 0;
  for (std::size_t phase = 0; phase < 3; ++phase) {
    const auto done = static_cast<double>(m_steps[phase]);
    forecast += m_forecast.steps[phase] * m_forecast.cost[phase];
    expected += (phase < index() ? done : std::max(done, m_workload.steps[phase])) * m_workload.cost[phase];
  }
  return expected / forecast;
}

void Monitor::expect(double steps, double ess) {
  m_workload.steps[index()] = steps;
  m_progress.ess = ess;
}

bool Monitor::outOfTime() const {
  return m_maxSeconds && elapsed() > deadlines[index()] * *m_maxSeconds;
}

void Monitor::archive(Archive& archive) {
  chargeTime();
  archive(m_progress.phase, m_steps, m_seconds);
}

} // namespace proxmc::internal
