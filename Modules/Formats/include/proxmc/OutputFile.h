#pragma once

#include <functional>
#include <span>
#include <string>

#include "proxmc/File.h"

namespace proxmc::internal {

/// A new file whose every failure throws RunError.
class OutputFile {
public:
  explicit OutputFile(Path path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  void write(std::span<const std::byte> bytes);
  /// Returns when the bytes are on the disk. Some file systems report a full disk only then.
  void close();

private:
  [[noreturn]] void fail() const;

  Path m_path;
  int m_descriptor;
};

/// Writes a file, and reads it back to check it.
void writeChecked(const Path& path, const std::string& content);

/// Has `write` make a file beside `path`, and only then gives it that name. A failure leaves `path` as it was.
void replaceFile(const Path& path, const std::function<void(const Path&)>& write);

} // namespace proxmc::internal
