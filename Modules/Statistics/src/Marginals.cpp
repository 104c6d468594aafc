#include "proxmc/Marginals.h"

#include "proxmc/Error.h"
#include "proxmc/Text.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

void validateLevel(double level) {
  if (!(level > 0 && level < 1)) {
    throw InputError("level", text("the level must lie between 0 and 1, such as 0.9, but is ", level));
  }
}

Interval centralInterval(const Marginals& marginals, double level) {
  QuantileImage lower = marginals.quantile((1 - level) / 2);
  QuantileImage upper = marginals.quantile((1 + level) / 2);
  Field width(lower.values.size());
  addScaled(upper.values, -1, lower.values, width);
  return {std::move(lower.values), std::move(upper.values), std::move(width),
          std::max(lower.overflowed, upper.overflowed)};
}

} // namespace proxmc::internal
