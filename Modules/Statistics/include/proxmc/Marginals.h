#pragma once

#include "proxmc/Field.h"

namespace proxmc::internal {

struct QuantileImage {
  Field values;
  /// Voxels whose quantile lies beyond what is resolved, and so is only rough.
  std::size_t overflowed = 0;
};

/// The distribution of each voxel.
class Marginals {
public:
  virtual ~Marginals() = default;

  /// For 0 < probability < 1.
  [[nodiscard]] virtual QuantileImage quantile(double probability) const = 0;
  /// The probability that each voxel is above the threshold.
  [[nodiscard]] virtual Field exceedance(double threshold) const = 0;
};

/// The central interval that holds each voxel with some probability.
struct Interval {
  Field lower;
  Field upper;
  Field width;
  std::size_t overflowed = 0;
};

/// Throws InputError unless 0 < level < 1.
void validateLevel(double level);

Interval centralInterval(const Marginals& marginals, double level);

} // namespace proxmc::internal
