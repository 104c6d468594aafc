#include "proxmc/FrameRecord.h"

#include "proxmc/Json.h"

namespace proxmc::internal {

std::vector<std::string> warningsOf(const FrameRecords& frames) {
  std::vector<std::pair<std::string, std::vector<std::uint64_t>>> all;
  for (const FrameRecord& record : frames) {
    for (const std::string& warning : record.warnings) {
      const auto found = std::ranges::find_if(all, [&](const auto& own) { return own.first == warning; });
      (found != all.end() ? *found : all.emplace_back(warning, 0)).second.push_back(record.frame);
    }
  }
  std::vector<std::string> warnings;
  warnings.reserve(all.size());
  for (const auto& [warning, own] : all) {
    warnings.push_back(own.size() >= frames.size()
                           ? warning
                           : text(own.size() == 1 ? "frame " : "frames ", joined(own, ", "), ": ", warning));
  }
  return warnings;
}

std::string pictureOf(const FrameRecords& frames) {
  const auto found =
      std::find_if(frames.rbegin(), frames.rend(), [](const FrameRecord& own) { return !own.picture.empty(); });
  return found != frames.rend() ? found->picture : "";
}

Json timesOf(const FrameRecord& record) {
  const auto known = [](double seconds) { return std::isnan(seconds) ? Json() : Json(seconds); };
  return {{"frame", record.frame}, {"start_s", known(record.startSeconds)}, {"duration_s", known(record.seconds)}};
}

} // namespace proxmc::internal
