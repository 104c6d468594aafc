#include "proxmc/Checkpoint.h"

#include "proxmc/OutputFile.h"
#include "proxmc/StoredFile.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

constexpr StoredFormat format{"checkpoint", checkpointVersion};

} // namespace

CheckpointFile::CheckpointFile(Path path, bool resume, double intervalSeconds, Complain complain)
    : m_path(std::move(path)), m_resume(resume), m_intervalSeconds(intervalSeconds), m_complain(std::move(complain)) {}

void CheckpointFile::restore(const ArchiveVisit& visit) {
  if (m_resume) {
    readStored(m_path, format, visit);
  }
  m_last = Clock::now();
}

void CheckpointFile::save(const ArchiveVisit& visit) {
  try {
    replaceFile(m_path, [&](const Path& aside) { writeStored(aside, format, visit); });
  } catch (const RunError& error) {
    m_complain(text("no checkpoint was saved: ", error.what()));
  }
  m_last = Clock::now();
}

bool CheckpointFile::due() const {
  return std::chrono::duration<double>(Clock::now() - m_last).count() >= m_intervalSeconds;
}

} // namespace proxmc::internal
