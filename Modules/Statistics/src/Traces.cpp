#include "proxmc/Traces.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "proxmc/Diagnostics.h"

namespace proxmc::internal {

namespace {

/// With at least 256 batches one series' ESS is good to about 20%, and a median over hundreds to 1 or 2%.
constexpr std::size_t mostBatches = 512;

} // namespace

Traces::Traces(std::size_t series) : m_origin(series), m_batches(series * mostBatches) {}

void Traces::add(std::span<const double> values) {
  if (m_count == 0) {
    std::ranges::copy(values, m_origin.begin());
  }
  if (m_count == mostBatches * m_batchLength) {
    mergeBatches();
  }
  Sums* batch = &m_batches[m_count++ / m_batchLength * series()];
  for (std::size_t s = 0; s < series(); ++s) {
    const double value = values[s] - m_origin[s];
    batch[s].values += value;
    batch[s].squares += value * value;
  }
}

void Traces::mergeBatches() {
  for (std::size_t b = 0; b < mostBatches / 2; ++b) {
    for (std::size_t s = 0; s < series(); ++s) {
      const Sums first = m_batches[2 * b * series() + s];
      const Sums second = m_batches[(2 * b + 1) * series() + s];
      m_batches[b * series() + s] = {first.values + second.values, first.squares + second.squares};
    }
  }
  std::fill(m_batches.data() + m_batches.size() / 2, m_batches.data() + m_batches.size(), Sums{});
  m_batchLength *= 2;
}

std::vector<double> Traces::means(std::size_t s) const {
  return tabulate<std::vector<double>>(m_count / m_batchLength, [&](std::size_t b) {
    return m_origin[s] + m_batches[b * series() + s].values / static_cast<double>(m_batchLength);
  });
}

TraceSummary Traces::summarise(std::size_t s) const {
  const std::size_t batches = m_count / m_batchLength;
  const auto length = static_cast<double>(m_batchLength);
  const auto over = [&](std::size_t first, std::size_t last) {
    Sums total;
    for (std::size_t b = first; b < last; ++b) {
      total.values += m_batches[b * series() + s].values;
      total.squares += m_batches[b * series() + s].squares;
    }
    const double n = length * static_cast<double>(last - first);
    return MeanAndVariance{total.values / n, std::max(total.squares - total.values * total.values / n, 0.0) / (n - 1)};
  };

  TraceSummary summary{m_origin[s], 0, 0, std::numeric_limits<double>::infinity()};
  if (batches < 2) {
    return summary;
  }
  const MeanAndVariance all = over(0, batches);
  summary.mean += all.mean;
  summary.sd = std::sqrt(all.variance);
  if (batches < 4 || !(all.variance > 0)) {
    return summary;
  }
  const double n = length * static_cast<double>(batches);
  summary.ess = n * all.variance / std::max(length * asymptoticVariance(means(s)), all.variance);
  const std::size_t half = batches / 2;
  summary.rHat = splitRHat(over(0, half), over(batches - half, batches), length * static_cast<double>(half));
  return summary;
}

} // namespace proxmc::internal
