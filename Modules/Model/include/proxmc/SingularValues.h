#pragma once

#include "proxmc/Field.h"

namespace proxmc::internal {

/// Of an image with rows of this width, in rising order.
std::vector<double> singularValues(ConstValues image, std::size_t width);

} // namespace proxmc::internal
