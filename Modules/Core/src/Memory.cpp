#include "proxmc/Memory.h"

#include <sys/resource.h>

#include <cmath>
#include <filesystem>
#include <fstream>

#include "proxmc/Error.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// The number after `key` in one of the kernel's tables, or its first word if the key is empty.
std::optional<double> entry(const std::filesystem::path& file, std::string_view key = "") {
  std::ifstream stream(file);
  std::string word;
  while (!key.empty() && stream >> word && word != key) {
  }
  return stream >> word ? parseNumber(word) : std::nullopt;
}

double controlGroupRoom() {
  const std::filesystem::path root = "/sys/fs/cgroup";
  double room = INFINITY;
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const bool unified = line.starts_with("0::");
    if (!unified && line.find(":memory:") == std::string::npos) {
      continue;
    }
    for (std::filesystem::path group = line.substr(line.rfind(':') + 1);; group = group.parent_path()) {
      const auto folder = (unified ? root : root / "memory") / group.relative_path();
      if (const auto limit = entry(folder / (unified ? "memory.max" : "memory.limit_in_bytes"))) {
        // Cached files count toward the limit too, but give way.
        room = std::min(room, *limit - entry(folder / "memory.stat", unified ? "anon" : "total_rss").value_or(0));
      }
      if (!group.has_relative_path()) {
        break;
      }
    }
  }
  return room;
}

double limitRoom(decltype(RLIMIT_AS) resource, std::string_view usedKey) {
  rlimit limit{};
  if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) {
    return INFINITY;
  }
  return static_cast<double>(limit.rlim_cur) - 1024 * entry("/proc/self/status", usedKey).value_or(0);
}

} // namespace

double availableMemory() {
  const double machine = 1024 * entry("/proc/meminfo", "MemAvailable:").value_or(INFINITY);
  return std::max(
      0.0, std::min({machine, controlGroupRoom(), limitRoom(RLIMIT_AS, "VmSize:"), limitRoom(RLIMIT_DATA, "VmData:")}));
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
