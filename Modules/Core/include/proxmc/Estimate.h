#pragma once

namespace proxmc {

/// A value, and the central interval that holds the truth with the probability of the run's level.
struct Estimate {
  double estimate = 0;
  double lower = 0;
  double upper = 0;
};

/// Shares of the variance behind an Estimate's interval.
struct ErrorShares {
  /// What a second scan with the same scanner would draw anew. The rest cancels from their ratio.
  double noise = 1;
  /// What all lesions of a scan have in common, such as an error in the blur. It does not average out of their sum.
  double common = 0;
};

} // namespace proxmc
