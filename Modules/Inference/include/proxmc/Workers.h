#pragma once

#include <functional>

#include "proxmc/Progress.h"

namespace proxmc::internal {

/// Is told how far a task has got, from 0 to 1. It throws Cancelled if the run is to stop.
struct ReportShare {
  std::function<void(double)> share = [](double /*share*/) {};
  std::function<void(const std::string&)> warn = [](const std::string& /*warning*/) {};

  void operator()(double done) const { share(done); }
  /// For the part of the task between two such marks.
  [[nodiscard]] ReportShare between(double from, double to) const;
  /// For a run within the task. It passes on the run's latest warning.
  [[nodiscard]] Observer observer() const;
};

/// Does each of `count` tasks on other threads, while this one reports their progress and their first warning.
void runOnWorkers(std::size_t count, const std::function<void(std::size_t, const ReportShare&)>& task,
                  const Observer& observer, std::size_t mostAtOnce = SIZE_MAX);

} // namespace proxmc::internal
