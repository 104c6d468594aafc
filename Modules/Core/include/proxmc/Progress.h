#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

namespace proxmc {

/// The parts of a run, in order.
enum class Phase { WarmUp, Map, Sampling };

/// Where a run stands.
struct Progress {
  Phase phase = Phase::WarmUp;
  std::uint64_t steps = 0; ///< Steps or iterations done in this phase.
  double fraction = 0;     ///< Estimated share of the whole run that is done. It never falls.
  double secondsLeft = 0;  ///< Estimated.
  double ess = 0;          ///< The median voxel's effective sample size when it was last measured.
  /// The warnings about the input and the settings, which are known from the start, and later those that the run is
  /// far slower than its forecast. It may be null.
  std::shared_ptr<const std::vector<std::string>> warnings{};
};

/// Called on the caller's thread after every step. Returning false cancels the run.
using Observer = std::function<bool(const Progress&)>;

} // namespace proxmc
