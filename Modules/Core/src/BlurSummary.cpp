#include "proxmc/BlurSummary.h"

#include <cmath>

#include "proxmc/Field.h"

namespace proxmc {

double BlurSummary::logSd(std::size_t axis) const {
  return std::sqrt(internal::sumOf(errors, [&](const BlurChange& error) { return error[axis] * error[axis]; }));
}

double BlurSummary::meanLogSd() const {
  const auto meanOf = [&](const BlurChange& error) {
    double sum = 0;
    double axes = 0;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      sum += shape.fwhmMm[axis] > 0 ? error[axis] : 0;
      axes += shape.fwhmMm[axis] > 0 ? 1 : 0;
    }
    return axes > 0 ? sum / axes : 0;
  };
  return std::sqrt(internal::sumOf(errors, [&](const BlurChange& error) { return std::pow(meanOf(error), 2); }));
}

} // namespace proxmc
