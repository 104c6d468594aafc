#pragma once

#include "proxmc/Scan.h"

namespace proxmc::internal {

/// Finds the format by the content, and reads it. Every error names the file. NaNs are left to requireFinite.
Scan readScan(const Path& path, const ReadRequest& request);

void requireFinite(const Path& path, Scan& scan);

} // namespace proxmc::internal
