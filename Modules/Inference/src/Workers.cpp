#include "proxmc/Workers.h"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <future>
#include <mutex>
#include <numeric>

#include "proxmc/Error.h"
#include "proxmc/Parallel.h"

namespace proxmc::internal {

ReportShare ReportShare::between(double from, double to) const {
  return {[whole = share, from, to](double done) { whole(std::lerp(from, to, done)); }, warn};
}

Observer ReportShare::observer() const {
  return [*this](const Progress& progress) {
    share(progress.fraction);
    if (progress.warnings && !progress.warnings->empty()) {
      warn(progress.warnings->back());
    }
    return true;
  };
}

void runOnWorkers(std::size_t count, const std::function<void(std::size_t, const ReportShare&)>& task,
                  const Observer& observer, std::size_t mostAtOnce) {
  const std::size_t threads = threadCount();
  const std::size_t workers = std::min({threads, count, mostAtOnce});
  std::vector<std::atomic<double>> shares(count);
  std::atomic<std::size_t> next = 0;
  std::atomic<bool> stop = false;
  std::mutex mutex;
  decltype(Progress::warnings) warnings;
  const auto warn = [&](const std::string& warning) {
    const std::lock_guard lock(mutex);
    warnings = warnings ? warnings : std::make_shared<const std::vector<std::string>>(1, warning);
  };
  const auto work = [&] {
    try {
      withThreads(static_cast<unsigned>(threads / workers), [&] {
        for (std::size_t n = next++; n < count && !stop; n = next++) {
          task(n, {[&](double share) { shares[n] = stop ? throw Cancelled() : share; }, warn});
          shares[n] = 1;
        }
      });
    } catch (const Cancelled&) {
      // Whoever set the flag reports why.
    } catch (...) {
      stop = true;
      throw;
    }
  };
  std::vector<std::future<void>> running;
  const auto start = std::chrono::steady_clock::now();
  Progress progress{Phase::Sampling};
  try {
    std::generate_n(std::back_inserter(running), workers, [&] { return std::async(std::launch::async, work); });
    for (std::future<void>& worker : running) {
      do {
        const double done = std::accumulate(shares.begin(), shares.end(), 0.0);
        progress.steps = static_cast<std::uint64_t>(std::count(shares.begin(), shares.end(), 1.0));
        progress.fraction = done / static_cast<double>(shares.size());
        progress.secondsLeft = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count() *
                               (1 / std::max(progress.fraction, 0.01) - 1);
        {
          const std::lock_guard lock(mutex);
          progress.warnings = warnings;
        }
        if (observer && !observer(progress)) {
          throw Cancelled();
        }
      } while (worker.wait_for(std::chrono::milliseconds(50)) != std::future_status::ready);
      worker.get();
    }
  } catch (...) {
    stop = true;
    throw;
  }
}

} // namespace proxmc::internal
