#include "Threshold/VolumeHistogram.h"

#include <algorithm>
#include <functional>
#include "proxmc/Interpolation.h"

namespace proxmc::internal {

namespace {

constexpr std::size_t bins = 4096;

} // namespace

VolumeHistogram::VolumeHistogram(ConstValues values)
    : m_least(std::ranges::min(values)),
      m_greatest(std::ranges::max(values)),
      m_binWidth(std::max((m_greatest - m_least) / bins, 1e-30)),
      m_counts(bins + 1),
      m_sums(bins + 1) {
  for (const float value : values) {
    const std::size_t bin = std::min(static_cast<std::size_t>((value - m_least) / m_binWidth), bins - 1);
    ++m_counts[bin];
    m_sums[bin] += value;
  }
  for (std::size_t bin = bins; bin-- > 0;) {
    m_counts[bin] += m_counts[bin + 1];
    m_sums[bin] += m_sums[bin + 1];
  }
}

double VolumeHistogram::countAbove(double level) const {
  return interpolated(m_counts, (level - m_least) / m_binWidth);
}

double VolumeHistogram::meanAbove(double level) const {
  const double count = countAbove(level);
  return count > 0 ? interpolated(m_sums, (level - m_least) / m_binWidth) / count : level;
}

double VolumeHistogram::levelFor(double count) const {
  const auto fewer = std::upper_bound(m_counts.begin() + 1, m_counts.end() - 1, count, std::greater());
  const double share = (fewer[-1] - count) / std::max(fewer[-1] - *fewer, 1.0);
  return m_least + m_binWidth * (static_cast<double>(fewer - m_counts.begin() - 1) + std::clamp(share, 0.0, 1.0));
}

} // namespace proxmc::internal
