#pragma once

#include "proxmc/LesionSummary.h"

namespace proxmc::internal {

/// The sum of some lesions' measures, for these rules. What their errors have in common adds up, and the rest adds in
/// squares.
Burden burdenOf(const std::vector<const Lesion*>& lesions, const std::vector<ThresholdRule>& rules);

} // namespace proxmc::internal
