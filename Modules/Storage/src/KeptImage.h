#pragma once

// An image of a finished tile or frame, which waits beside the checkpoint until all are done. `stem` is its path
// without an ending.

#include "proxmc/File.h"

namespace proxmc::internal {

void keepImage(const Path& stem, Size size, ConstValues values);

/// Throws InputError if it is missing, damaged or of another size.
Field readKeptImage(const Path& stem, const Size& size);

bool isKeptWhole(const Path& stem, const Size& size);

} // namespace proxmc::internal
