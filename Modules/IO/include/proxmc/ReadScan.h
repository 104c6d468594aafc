#pragma once

#include "proxmc/Scan.h"

namespace proxmc::internal {

/// Finds the format by the content, and reads it. Every error names the file. NaNs are left to requireFinite.
Scan readScan(const Path& path, const ReadRequest& request);

/// Throws InputError, which names no file.
void requireFinite(Scan& scan);

} // namespace proxmc::internal
