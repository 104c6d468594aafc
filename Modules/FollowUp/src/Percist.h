#pragma once

#include "proxmc/Comparison.h"

namespace proxmc::internal {

/// From two results and the rest of their comparison. `extraSd` is that of each scan's logarithm, beyond noise.
Percist percistOf(const LesionSummary& before, const LesionSummary& after, const Comparison& comparison,
                  double extraSd);

} // namespace proxmc::internal
