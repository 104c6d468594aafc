#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "proxmc/Archive.h"

namespace proxmc::internal {

/// What one series says about the chain.
struct TraceSummary {
  double mean = 0;
  double sd = 0;
  /// Never more than the number of samples. Zero for a series that has not moved.
  double ess = 0;
  /// Infinite for a series that has not moved or is too short to split.
  double rHat = 0;
};

/// Several series of any length, in fixed memory.
///
/// They are kept as means over batches, which double in length whenever the store is full. Unlike dropping samples,
/// that leaves the variance of the overall mean, and so the ESS, measurable however large it grows.
class Traces {
public:
  explicit Traces(std::size_t series);

  /// One value for each series.
  void add(std::span<const double> values);

  [[nodiscard]] std::size_t series() const { return m_origin.size(); }
  [[nodiscard]] TraceSummary summarise(std::size_t series) const;
  /// The whole batches' means.
  [[nodiscard]] std::vector<double> means(std::size_t series) const;

  void archive(Archive& archive) { archive(m_origin, m_batches, m_batchLength, m_count); }

private:
  /// Of the values less the series' first, and of their squares.
  struct Sums {
    double values = 0;
    double squares = 0;

    void archive(Archive& archive) { archive(values, squares); }
  };

  void mergeBatches();

  std::vector<double> m_origin;
  std::vector<Sums> m_batches;
  std::uint64_t m_batchLength = 1;
  std::uint64_t m_count = 0;
};

} // namespace proxmc::internal
