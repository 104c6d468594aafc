#pragma once

#include "proxmc/Blur.h"

namespace proxmc::internal {

/// Shows an image as a noise-free scanner with a Gaussian blur would. It owns working space.
class Resolution {
public:
  /// For a `positive` image, the faint ripples of a blur narrower than two voxels are kept from going below zero.
  Resolution(const Grid& grid, Boundary boundary, double fwhmMm, bool positive)
      : m_transform(grid.size, boundary),
        m_gain(gaussianTransfer(m_transform,
                                {fwhmMm / grid.spacingMm[0], fwhmMm / grid.spacingMm[1], fwhmMm / grid.spacingMm[2]})),
        m_result(grid.voxels()),
        m_least(positive ? 0 : -INFINITY) {}

  /// It is valid until the next call.
  ConstValues of(ConstValues image) {
    m_transform.filter(image, m_gain, m_result, [&](std::size_t /*first*/, Values part) {
      std::transform(part.begin(), part.end(), part.begin(), [&](float value) { return std::max(value, m_least); });
    });
    return m_result;
  }

  [[nodiscard]] ConstValues gain() const { return m_gain; }

private:
  Transform m_transform;
  Field m_gain;
  Field m_result;
  float m_least;
};

} // namespace proxmc::internal
