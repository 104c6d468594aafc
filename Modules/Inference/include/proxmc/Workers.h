#pragma once

#include <functional>

#include "proxmc/Progress.h"

namespace proxmc::internal {

/// Told how far a task has got, from 0 to 1. It throws Cancelled if the run is to stop.
using ReportShare = std::function<void(double)>;

/// Does each of `count` tasks on other threads, while this one reports their progress.
void runOnWorkers(std::size_t count, const std::function<void(std::size_t, const ReportShare&)>& task,
                  const Observer& observer, std::size_t mostAtOnce = SIZE_MAX);

} // namespace proxmc::internal
