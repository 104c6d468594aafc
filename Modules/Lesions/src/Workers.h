#pragma once

#include <functional>

#include "proxmc/Progress.h"

namespace proxmc::internal {

/// Told how far a lesion has got, from 0 to 1. It throws Cancelled if the run is to stop.
using Heartbeat = std::function<void(double)>;

/// Calls `measure` for each of `count` lesions on other threads, while this one reports their progress.
void measureOnWorkers(std::size_t count, const std::function<void(std::size_t, const Heartbeat&)>& measure,
                      const Observer& observer);

} // namespace proxmc::internal
