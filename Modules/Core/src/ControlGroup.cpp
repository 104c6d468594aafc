#include "proxmc/ControlGroup.h"

#include <fstream>

#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

using Path = std::filesystem::path;

/// A group has the files of one version only. Where it has no limit they say "max" or -1.
void tighten(const Path& group, ControlGroupLimits& limits) {
  for (const auto& [file, used] : {std::pair("memory.max", "anon"), std::pair("memory.high", "anon"),
                                   std::pair("memory.limit_in_bytes", "total_rss")}) {
    if (const std::optional<double> bytes = kernelNumber(group / file)) {
      // Cached files count toward the limit too, but give way.
      limits.bytes = std::min(limits.bytes, *bytes - kernelNumber(group / "memory.stat", used).value_or(0));
    }
  }
  double quota = kernelNumber(group / "cpu.cfs_quota_us").value_or(0);
  double period = kernelNumber(group / "cpu.cfs_period_us").value_or(0);
  std::ifstream both(group / "cpu.max");
  both.imbue(std::locale::classic());
  both >> quota >> period;
  if (quota > 0 && period > 0) {
    limits.cores = std::min(limits.cores, quota / period);
  }
}

/// Version 2 has one hierarchy, which names no controllers. Version 1 mounts one under each list of them, with a link
/// for each single name.
std::vector<Path> mountsOf(std::string_view controllers, const Path& mounts) {
  if (controllers.empty()) {
    return {mounts};
  }
  for (const std::string_view name : split(controllers, ",")) {
    if (name == "memory" || name == "cpu") {
      return {mounts / name, mounts / controllers};
    }
  }
  return {};
}

} // namespace

std::optional<double> kernelNumber(const Path& file, std::string_view key) {
  std::ifstream stream(file);
  std::string word;
  while (!key.empty() && stream >> word && word != key) {
  }
  return stream >> word ? parseNumber(word) : std::nullopt;
}

ControlGroupLimits controlGroupLimits(const Path& root) {
  ControlGroupLimits limits;
  std::ifstream groups(root / "proc/self/cgroup");
  // Each line is "number:controllers:path", and the path may hold colons too.
  for (std::string number, controllers, path;
       std::getline(std::getline(std::getline(groups, number, ':'), controllers, ':'), path);) {
    for (Path group : mountsOf(controllers, root / "sys/fs/cgroup")) {
      tighten(group, limits);
      for (const Path& name : Path(path).relative_path()) {
        tighten(group /= name, limits);
      }
    }
  }
  return limits;
}

} // namespace proxmc::internal
