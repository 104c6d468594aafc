#pragma once

#include "proxmc/OutputFile.h"

namespace proxmc::internal {

/// Writes the parts as one gzip stream. Stretches that hardly compress are stored as they are.
void writeGzip(OutputFile& file, std::span<const std::span<const std::byte>> parts);

} // namespace proxmc::internal
