#pragma once

#include "proxmc/ReadOptions.h"

namespace proxmc::internal {

/// Completes what a file says with ReadOptions::unit. Throws InputError if the two disagree.
void applyGivenUnit(const ReadOptions& options, std::string& unit, std::string& modality);

} // namespace proxmc::internal
