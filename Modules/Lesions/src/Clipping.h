#pragma once

#include "proxmc/Missing.h"

namespace proxmc::internal {

/// Says so if the lesion or its background is cut off at the image's highest or lowest value. Otherwise it is empty.
/// What a scan failed to record leaves no trace in a fit's residual.
std::string describeClipping(const Volume& observed, double noiseSd, const Mask& lesion, const Mask& counted);

} // namespace proxmc::internal
