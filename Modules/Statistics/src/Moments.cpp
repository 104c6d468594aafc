#include "proxmc/Moments.h"

#include <cmath>

#include "proxmc/Binning.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

/// Two levels of float sums, each of at most some thousand terms, stay accurate over 10⁸ samples.
constexpr std::uint64_t samplesPerFold = 4096;

} // namespace

Moments::Moments(Field centre, Field scale)
    : m_centre(std::move(centre)),
      m_inverseScale(reciprocals(std::move(scale))),
      m_recent{Field(m_centre.size()), Field(m_centre.size())},
      m_earlier(m_recent) {}

void Moments::add(ConstValues sample, std::span<std::uint8_t> bins) {
  accumulate({m_centre, m_inverseScale, m_recent.values, m_recent.squares}, sample, bins);
  if (++m_count % samplesPerFold == 0) {
    for (const auto sum : {&Sums::values, &Sums::squares}) {
      addScaled(m_earlier.*sum, 1, m_recent.*sum, m_earlier.*sum);
      std::fill((m_recent.*sum).begin(), (m_recent.*sum).end(), 0.0F);
    }
  }
}

Field Moments::scale() const {
  return reciprocals(m_inverseScale);
}

Field Moments::mean() const {
  const auto n = static_cast<double>(m_count);
  Field result(m_centre.size());
  for (std::size_t i = 0; i < result.size(); ++i) {
    const double sum = double{m_earlier.values[i]} + m_recent.values[i];
    result[i] = static_cast<float>(m_centre[i] + sum / (n * m_inverseScale[i]));
  }
  return result;
}

Field Moments::standardDeviation() const {
  const auto n = static_cast<double>(m_count);
  Field result(m_centre.size());
  for (std::size_t i = 0; i < result.size(); ++i) {
    const double sum = double{m_earlier.values[i]} + m_recent.values[i];
    const double squares = double{m_earlier.squares[i]} + m_recent.squares[i];
    result[i] = static_cast<float>(std::sqrt(std::max(squares - sum * sum / n, 0.0) / (n - 1)) / m_inverseScale[i]);
  }
  return result;
}

} // namespace proxmc::internal
