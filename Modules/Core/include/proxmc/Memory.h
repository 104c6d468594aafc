#pragma once

#include <string>

namespace proxmc::internal {

/// The bytes that this process can still get: the least of the machine's available memory, its control group's limit
/// and its address-space limit. Infinite where none is known.
double availableMemory();

/// Throws RunError if so many more bytes are not to be had. `purpose` completes "not enough memory to …".
void requireMemory(double bytes, const std::string& purpose);

} // namespace proxmc::internal
