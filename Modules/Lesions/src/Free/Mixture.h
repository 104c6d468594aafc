#pragma once

#include <cmath>

#include "proxmc/Field.h"

namespace proxmc::internal {

/// A weighted sum of Student's distributions with four degrees of freedom. That suits errors whose variance was fitted
/// to the few modes that one lesion shows, and so is known only to a factor of two.
class Mixture {
public:
  void add(double weight, double mean, double scale) { m_parts.push_back({weight, mean, scale}); }

  [[nodiscard]] double quantile(double probability) const { return quantileFrom(-HUGE_VAL, probability); }
  /// The same, given that the quantity is positive.
  [[nodiscard]] double positiveQuantile(double probability) const { return quantileFrom(0, probability); }

private:
  struct Part {
    double weight;
    double mean;
    double scale;
  };

  [[nodiscard]] double above(double value) const;
  [[nodiscard]] double quantileFrom(double least, double probability) const;

  std::vector<Part> m_parts;
};

} // namespace proxmc::internal
