#include "proxmc/Memory.h"

#include <sys/resource.h>

#include <algorithm>
#include <cmath>

#include "proxmc/ControlGroup.h"
#include "proxmc/Error.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

double limitRoom(decltype(RLIMIT_AS) resource, std::string_view usedKey) {
  rlimit limit{};
  if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) {
    return INFINITY;
  }
  return static_cast<double>(limit.rlim_cur) - 1024 * kernelNumber("/proc/self/status", usedKey).value_or(0);
}

} // namespace

double availableMemory() {
  const double machine = 1024 * kernelNumber("/proc/meminfo", "MemAvailable:").value_or(INFINITY);
  return std::max(0.0, std::min({machine, controlGroupLimits().bytes, limitRoom(RLIMIT_AS, "VmSize:"),
                                 limitRoom(RLIMIT_DATA, "VmData:")}));
}

void requireMemory(double bytes, const std::string& purpose) {
  // Asking costs about as much as a small run.
  constexpr double negligible = 32e6;
  if (bytes < negligible) {
    return;
  }
  if (const double available = availableMemory(); bytes > available) {
    throw RunError(text("not enough memory to ", purpose, ": that needs about ", byteSize(bytes), ", and ",
                        byteSize(available), " is available; crop the image, or use a larger machine"));
  }
}

} // namespace proxmc::internal
