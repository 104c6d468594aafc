#pragma once

#include "proxmc/Scan.h"

namespace proxmc::internal {

// A total-body CT has about 800 million voxels in 3,000 files.
inline constexpr double mostVoxels = 4e9;
inline constexpr double mostAlongAnAxis = 1e6;
inline constexpr std::size_t mostFiles = 500000;
inline constexpr int mostFolderDepth = 32;

/// A length or count from a file. Throws InputError unless it is a whole number from 1 to mostAlongAnAxis.
std::size_t checkedLength(double value, const char* what);

/// Throws InputError past the limits, and RunError past the memory available.
void requireRoom(const Size& size, const ReadRequest& request);

} // namespace proxmc::internal
