#pragma once

#include <chrono>

#include "proxmc/Archive.h"
#include "proxmc/File.h"

namespace proxmc::internal {

/// Keeps a run's checkpoint in a file. A new one replaces the old only when it is whole.
class CheckpointFile final : public CheckpointStore {
public:
  using Complain = std::function<void(const std::string&)>;

  /// A checkpoint that cannot be written is reported to `complain`, and does not end the run.
  CheckpointFile(Path path, bool resume, double intervalSeconds, Complain complain);

  void restore(const ArchiveVisit& visit) override;
  void save(const ArchiveVisit& visit) override;
  [[nodiscard]] bool due() const override;

private:
  using Clock = std::chrono::steady_clock;

  Path m_path;
  bool m_resume;
  double m_intervalSeconds;
  Complain m_complain;
  Clock::time_point m_last = Clock::now();
};

} // namespace proxmc::internal
