#pragma once

#include "proxmc/Field.h"

namespace proxmc::internal {

/// How many of some values lie above any level, and their mean.
class VolumeHistogram {
public:
  /// There must be at least one.
  explicit VolumeHistogram(ConstValues values);

  [[nodiscard]] double countAbove(double level) const;
  /// The level itself, if none is above it.
  [[nodiscard]] double meanAbove(double level) const;
  /// The inverse of countAbove.
  [[nodiscard]] double levelFor(double count) const;
  [[nodiscard]] double least() const { return m_least; }
  [[nodiscard]] double greatest() const { return m_greatest; }

private:
  double m_least;
  double m_greatest;
  double m_binWidth;
  /// Above the lower end of each bin.
  std::vector<double> m_counts;
  std::vector<double> m_sums;
};

} // namespace proxmc::internal
