#include "proxmc/OutputFile.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <utility>

#include "proxmc/ByteReader.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

OutputFile::OutputFile(Path path)
    : m_path(std::move(path)),
      m_descriptor(open(m_path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC, 0666)) {
  if (m_descriptor < 0) {
    fail();
  }
}

OutputFile::~OutputFile() {
  if (m_descriptor >= 0) {
    ::close(m_descriptor);
  }
}

void OutputFile::fail() const {
  const int error = errno;
  throw RunError(text("cannot write ", m_path.string(), ": ", std::generic_category().message(error),
                      "; make room, or choose another place"));
}

void OutputFile::write(std::span<const std::byte> bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(m_descriptor, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) {
      fail();
    }
    bytes = bytes.subspan(written < 0 ? 0 : static_cast<std::size_t>(written));
  }
}

void OutputFile::close() {
  // A file system that cannot synchronise has not failed to write.
  if ((fsync(m_descriptor) != 0 && errno != EINVAL && errno != ENOTSUP) ||
      ::close(std::exchange(m_descriptor, -1)) != 0) {
    fail();
  }
}

void writeChecked(const Path& path, const std::string& content) {
  OutputFile file(path);
  file.write(std::as_bytes(std::span(content)));
  file.close();
  if (ByteReader(path).readText(content.size() + 1) != content) {
    throw RunError(text("cannot write ", path.string(), ": it does not read back as it was written; check the disk"));
  }
}

void replaceFile(const Path& path, const std::function<void(const Path&)>& write) {
  const Path aside = path.parent_path() / (".partial-" + path.filename().string());
  std::error_code error;
  try {
    write(aside);
    std::filesystem::rename(aside, path, error);
    if (error) {
      throw RunError(text("cannot write ", path.string(), ": ", error.message()));
    }
  } catch (...) {
    std::filesystem::remove(aside, error);
    throw;
  }
}

} // namespace proxmc::internal
