#pragma once

#include "proxmc/Marginals.h"

namespace proxmc::internal {

/// The empirical distribution of stored samples.
class Stack final : public Marginals {
public:
  /// `values` holds whole images one after another. Throws InputError for fewer than two, or a value that is not
  /// finite.
  Stack(Field values, std::size_t voxels);

  /// Interpolates between order statistics, as NumPy and R do by default.
  [[nodiscard]] QuantileImage quantile(double probability) const override;
  [[nodiscard]] Field exceedance(double threshold) const override;

private:
  std::size_t m_voxels;
  std::size_t m_samples;
  /// Each voxel's values together, in rising order.
  Field m_sorted;
};

} // namespace proxmc::internal
