#pragma once

#include "AxisPlan.h"

namespace proxmc::internal {

/// Row i and column j of the source become row j and column i of the target, which must lie apart from it.
void transpose(Rows<const float> source, Rows<float> target, std::size_t rows, std::size_t columns);

} // namespace proxmc::internal
