#pragma once

#include <chrono>

#include "Forecast.h"
#include "proxmc/Archive.h"
#include "proxmc/Progress.h"

namespace proxmc::internal {

/// Counts a run's steps and time, and estimates what is left.
class Monitor {
public:
  Monitor(const Workload& workload, std::optional<double> maxSeconds);

  void begin(Phase phase);
  void countStep() { ++m_steps[index()]; }
  /// Revises how many steps this phase will take in all.
  void expect(double steps, double ess);
  /// Needs a step in this phase.
  const Progress& progress();

  /// Whether this phase has used its share of the time limit, which counts from this object's construction.
  [[nodiscard]] bool outOfTime() const;
  /// The work that the whole run now seems to need, over its forecast.
  [[nodiscard]] double overrun() const;
  [[nodiscard]] Phase phase() const { return m_progress.phase; }
  [[nodiscard]] std::uint64_t steps(Phase phase) const { return m_steps[static_cast<std::size_t>(phase)]; }
  double seconds(Phase phase);

  void archive(Archive& archive);

private:
  using Clock = std::chrono::steady_clock;

  [[nodiscard]] std::size_t index() const { return static_cast<std::size_t>(m_progress.phase); }
  [[nodiscard]] double elapsed() const { return std::chrono::duration<double>(Clock::now() - m_start).count(); }
  void chargeTime();

  Workload m_forecast;
  Workload m_workload;
  std::optional<double> m_maxSeconds;
  Progress m_progress;
  std::array<std::uint64_t, 3> m_steps{};
  std::array<double, 3> m_seconds{};
  Clock::time_point m_start = Clock::now();
  double m_charged = 0;
};

} // namespace proxmc::internal
