#pragma once

#include <optional>

#include "proxmc/Roi.h"

namespace proxmc::internal {

/// Whether an image of whole numbers is a smooth map, such as probabilities in percent, and no label image. Most of a
/// map's values lie only on slopes, between a lower and a higher neighbour, whereas a label has an inside.
bool isGradedMap(const LabelRuns& labels, const Size& size);

/// Throws InputError if it is one.
void refuseGradedMap(const LabelRuns& labels, const Size& size);

/// What stands for a probability of 1 in a map with this greatest value: 100 or 255, if it nearly reaches one of them.
std::optional<float> fullScaleOf(float greatest);

} // namespace proxmc::internal
