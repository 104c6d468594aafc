#pragma once

#include <cmath>
#include <filesystem>
#include <optional>

namespace proxmc::internal {

/// What Linux's control groups, of version 1 or 2, leave this process. A container's limits are set through them.
struct ControlGroupLimits {
  /// Before it is throttled or killed.
  double bytes = INFINITY;
  /// The quota of processor time, which need not be whole.
  double cores = INFINITY;
};

/// The tightest of its own groups and all those above them. `root` holds proc/ and sys/.
ControlGroupLimits controlGroupLimits(const std::filesystem::path& root = "/");

/// The number after `key` in one of the kernel's tables, or its first word if the key is empty.
std::optional<double> kernelNumber(const std::filesystem::path& file, std::string_view key = "");

} // namespace proxmc::internal
