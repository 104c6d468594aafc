#pragma once

#include <cmath>

#include "proxmc/Error.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

/// A constraint holds within this share, which covers the rounding of a projection to float.
inline constexpr double constraintSlack = 1e-6;

inline void requireAtLeast(double least, const char* what, double value) {
  if (!(value >= least && std::isfinite(value))) {
    throw InputError(text(what, " must be a number of at least ", least, ", but is ", value));
  }
}

inline void requireElements(std::size_t expected, const char* term, ConstValues x) {
  if (x.size() != expected) {
    throw InputError(text(term, " was made for ", expected, " elements, but the point has ", x.size()));
  }
}

} // namespace proxmc::internal
