#pragma once

namespace proxmc {

/// A value, and the central interval that holds the truth with the probability of the run's level.
struct Estimate {
  double estimate = 0;
  double lower = 0;
  double upper = 0;
};

} // namespace proxmc
