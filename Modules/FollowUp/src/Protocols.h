#pragma once

#include "proxmc/LesionSummary.h"

namespace proxmc::internal {

/// Whether the lengths along so many axes are the same, but for rounding.
bool areAlike(const Point& a, const Point& b, unsigned dimension);

/// Whether nothing shows that two scans had different blurs: not their voxels, their noise or the blurs that were
/// found.
bool mayShareProtocol(const LesionSummary& before, const LesionSummary& after);

/// The fraction of the blur's error that two scans have in common, and that so cancels from a ratio.
///
/// Under one protocol the true blur is the same, so the two errors differ by just as much as the two estimates do.
double sharedBlurError(const LesionSummary& before, const LesionSummary& after);

} // namespace proxmc::internal
