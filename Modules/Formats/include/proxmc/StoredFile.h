#pragma once

#include <string_view>

#include "proxmc/Archive.h"
#include "proxmc/File.h"

namespace proxmc::internal {

/// One of the project's binary formats: a line of text that names it, a 32-bit version, an Archive's bytes, and the
/// CRC-32 of all that.
struct StoredFormat {
  std::string_view name;
  std::uint32_t version;
};

/// Reads the file back to check it. Throws RunError.
void writeStored(const Path& path, const StoredFormat& format, const ArchiveVisit& visit);

/// Checks the whole file before `visit` sees any of it. Throws InputError.
void readStored(const Path& path, const StoredFormat& format, const ArchiveVisit& visit);

} // namespace proxmc::internal
