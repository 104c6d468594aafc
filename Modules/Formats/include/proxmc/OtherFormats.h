#pragma once

// Formats that users have and that are not read. Each throws InputError with the format's name and a converter.

#include "proxmc/File.h"

namespace proxmc::internal {

/// `start` is the file's first bytes. A file of bare voxels is known by the header beside it.
void refuseOtherFile(const Path& path, std::string_view start);

void refuseOtherFolder(const Path& folder);

} // namespace proxmc::internal
