#pragma once

#include "proxmc/Spectra.h"

namespace proxmc::internal {

/// Shows an image as a noise-free scanner with a Gaussian blur would. It owns working space.
class Resolution {
public:
  /// For a `positive` image, the faint ripples of a blur narrower than two voxels are kept from going below zero.
  Resolution(const Domain& domain, double fwhmMm, bool positive)
      : m_filter(gaussianFilter(domain, scaled({1, 1, 1}, fwhmMm / fwhmPerSd))),
        m_result(domain.grid.voxels()),
        m_least(positive ? 0 : -INFINITY) {}

  /// It is valid until the next call.
  ConstValues of(ConstValues image) {
    m_filter.apply(image, m_result, [&](std::size_t /*first*/, Values part) {
      std::ranges::transform(part, part.begin(), [&](float value) { return std::max(value, m_least); });
    });
    return m_result;
  }

  [[nodiscard]] ConstValues gain() const { return m_filter.spectrum(); }

private:
  LinearOperator m_filter;
  Field m_result;
  float m_least;
};

} // namespace proxmc::internal
