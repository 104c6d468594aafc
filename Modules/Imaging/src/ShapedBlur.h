#pragma once

#include "proxmc/Blur.h"

namespace proxmc::internal {

class ShapedBlur final : public Blur {
public:
  explicit ShapedBlur(const BlurShape& shape)
      : m_shape(shape), m_sdMm(isGaussian() ? scaled(shape.fwhmMm, 1 / fwhmPerSd) : coreSdMm(shape)) {}

  [[nodiscard]] const BlurShape& shape() const { return m_shape; }
  [[nodiscard]] bool isGaussian() const { return m_shape.overshoot == 0 && m_shape.tail == 0; }

  [[nodiscard]] double gainAt(const Point& frequency) const override;
  [[nodiscard]] Point fwhmMm() const override { return m_shape.fwhmMm; }
  [[nodiscard]] Field gain(const Domain& domain) const override;
  [[nodiscard]] Size reachVoxels(const Grid& grid) const override;

private:
  /// From the gain of G.
  [[nodiscard]] double ofGaussian(double gain) const;

  BlurShape m_shape;
  /// Of G.
  Point m_sdMm;
};

} // namespace proxmc::internal
