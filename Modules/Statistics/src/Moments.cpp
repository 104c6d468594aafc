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
      m_recent{zeros(m_centre.size()), zeros(m_centre.size())} {
  m_earlier.values.reserve(m_centre.size());
  m_earlier.squares.reserve(m_centre.size());
}

void Moments::makeEarlier() {
  m_earlier.values.resize(m_centre.size());
  m_earlier.squares.resize(m_centre.size());
}

void Moments::archive(Archive& archive) {
  makeEarlier();
  archive(m_centre, m_inverseScale, m_recent.values, m_recent.squares, m_earlier.values, m_earlier.squares, m_count);
}

void Moments::add(ConstValues sample) {
  showInParts(sample, [&](std::size_t first, ConstValues part) { addPart(first, part); });
  endSample();
}

void Moments::addPart(std::size_t first, ConstValues part, std::span<std::uint8_t> bins) {
  accumulate({m_centre, m_inverseScale, m_recent.values, m_recent.squares}, first, part, bins);
}

void Moments::endSample() {
  if (++m_count % samplesPerFold == 0) {
    makeEarlier();
    for (const auto sum : {&Sums::values, &Sums::squares}) {
      addScaled(m_earlier.*sum, 1, m_recent.*sum, m_earlier.*sum);
      std::fill((m_recent.*sum).begin(), (m_recent.*sum).end(), 0.0F);
    }
  }
}

Field Moments::scale() const {
  return reciprocals(m_inverseScale);
}

template <class Formula>
Field Moments::tabulate(const Formula& formula) const {
  const bool folded = m_count >= samplesPerFold;
  Field result = zeros(m_centre.size());
  forEachBlock(result.size(), blockSize, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      result[i] = static_cast<float>(formula(i, (folded ? m_earlier.values[i] : 0.0) + m_recent.values[i],
                                             (folded ? m_earlier.squares[i] : 0.0) + m_recent.squares[i]));
    }
  });
  return result;
}

Field Moments::mean() const {
  const auto n = static_cast<double>(m_count);
  return tabulate(
      [&](std::size_t i, double sum, double /*squares*/) { return m_centre[i] + sum / (n * m_inverseScale[i]); });
}

Field Moments::standardDeviation() const {
  const auto n = static_cast<double>(m_count);
  return tabulate([&](std::size_t i, double sum, double squares) {
    return std::sqrt(std::max(squares - sum * sum / n, 0.0) / (n - 1)) / m_inverseScale[i];
  });
}

} // namespace proxmc::internal
