#include "proxmc/Blur.h"

#include "ShapedBlur.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

constexpr double mostMagnification = 20;

class AdjustedBlur final : public Blur {
public:
  AdjustedBlur(BlurPointer base, double widening, const Point& varianceMm2)
      : m_base(std::move(base)), m_widening(widening), m_varianceMm2(varianceMm2) {}

  [[nodiscard]] double gainAt(const Point& frequency) const override {
    const double exponent = dot(product(frequency, frequency), m_varianceMm2);
    return m_base->gainAt(scaled(frequency, m_widening)) * (exponent == 0 ? 1 : std::exp(-exponent / 2));
  }
  [[nodiscard]] bool isEven(const Size& size) const override { return m_base->isEven(size); }
  [[nodiscard]] LinearOperator on(const Domain& domain) const override {
    return m_base->on(domain) * filter(domain, change(domain));
  }
  [[nodiscard]] Field gain(const Domain& domain) const override { return m_base->gain(domain) * change(domain); }
  [[nodiscard]] Field diagonalise(const Domain& domain, Values spectrum) const override {
    return m_base->diagonalise(domain, spectrum) * change(domain);
  }

private:
  /// It is applied as a filter beside the base, since a kernel is more than its `gainAt`.
  [[nodiscard]] Field change(const Domain& domain) const {
    const auto ratio = [&](const Point& frequency) { return gainRatio(gainAt(frequency), m_base->gainAt(frequency)); };
    return m_widening == 1 ? gainOfVariance(domain, m_varianceMm2) : tabulateSpectrum(domain, ratio);
  }

  BlurPointer m_base;
  double m_widening;
  Point m_varianceMm2;
};

/// The SD of the Gaussian that has the blur's gain where that first falls below a level. Zero if it never does.
double sdMmAt(const Blur& blur, std::size_t axis, double level) {
  // In steps of 2%, from a blur of a metre to one of a nanometre.
  Point frequency{};
  for (frequency[axis] = 1e-4; frequency[axis] < 1e7; frequency[axis] *= 1.02) {
    if (const double gain = blur.gainAt(frequency); gain < level) {
      return std::sqrt(-2 * std::log(gain)) / frequency[axis];
    }
  }
  return 0;
}

} // namespace

Point Blur::fwhmMm() const {
  return scaled({sdMmAt(*this, 0, 1.0 / 3), sdMmAt(*this, 1, 1.0 / 3), sdMmAt(*this, 2, 1.0 / 3)}, fwhmPerSd);
}

Size Blur::reachVoxels(const Grid& grid) const {
  // Near zero the gain falls by the blur's whole variance, to which a halo adds much. Three such SDs are taken.
  return perAxis<Size>([&](std::size_t axis) {
    return std::min(std::ceil(3 * sdMmAt(*this, axis, 0.99) / grid.spacingMm[axis]),
                    static_cast<double>(grid.size[axis]));
  });
}

Field Blur::gain(const Domain& domain) const {
  return tabulateSpectrum(domain, [&](const Point& frequency) { return gainAt(frequency); });
}

Point Blur::sdVoxels(const Grid& grid) const {
  const Point fwhm = quotient(fwhmMm(), grid.spacingMm);
  return perAxis([&](std::size_t axis) { return grid.size[axis] == 1 ? 0 : fwhm[axis] / fwhmPerSd; });
}

Point Blur::windowSdVoxels(const Grid& grid) const {
  const Point sd = sdVoxels(grid);
  return perAxis(
      [&](std::size_t axis) { return std::hypot(sd[axis], 0.7 * meanSpacingMm(grid) / grid.spacingMm[axis]); });
}

double Blur::detailMm(const Grid& grid) const {
  const Point sd = sdVoxels(grid);
  Grid coarse = grid;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    coarse.spacingMm[axis] *= std::max(sd[axis] * fwhmPerSd / 3, 1.0);
  }
  return meanSpacingMm(coarse);
}

Field Blur::widthResponse(const Domain& domain) const {
  constexpr double nudge = 1e-5;
  return tabulateSpectrum(domain, [&](const Point& frequency) {
    const double given = gainAt(frequency);
    return flushedGain(given) == 0 ? 0 : (gainAt(scaled(frequency, 1 + nudge)) / given - 1) / nudge;
  });
}

BlurPointer adjusted(BlurPointer blur, double widening, const Point& addedVarianceMm2) {
  if (const auto* shaped = dynamic_cast<const ShapedBlur*>(blur.get())) {
    BlurShape shape = shaped->shape();
    shape.fwhmMm = scaled(shape.fwhmMm, widening);
    const Point squares =
        difference(product(shape.fwhmMm, shape.fwhmMm), scaled(addedVarianceMm2, -fwhmPerSd * fwhmPerSd));
    if (shaped->isGaussian() && std::ranges::min(squares) >= 0) {
      return gaussianBlur(perAxis([&](std::size_t axis) { return std::sqrt(squares[axis]); }));
    }
    blur = shapedBlur(shape);
    widening = 1;
  }
  const bool same = widening == 1 && addedVarianceMm2 == Point{};
  return same ? blur : std::make_shared<AdjustedBlur>(std::move(blur), widening, addedVarianceMm2);
}

BlurPointer changed(const BlurPointer& blur, const BlurChange& change) {
  const auto* shaped = dynamic_cast<const ShapedBlur*>(blur.get());
  return shaped != nullptr ? shapedBlur(changed(shaped->shape(), change))
                           : adjusted(blur, std::exp((change[0] + change[1] + change[2]) / 3));
}

Field responseTo(const BlurPointer& blur, const BlurChange& change, const Domain& domain) {
  constexpr double nudge = 1e-4;
  BlurChange small = change;
  std::ranges::transform(small, small.begin(), [](double part) { return nudge * part; });
  const BlurPointer other = changed(blur, small);
  return tabulateSpectrum(domain, [&](const Point& frequency) {
    const double given = blur->gainAt(frequency);
    return flushedGain(given) == 0 ? 0 : (other->gainAt(frequency) / given - 1) / nudge;
  });
}

BlurPointer remainderOf(const BlurPointer& blur, const Grid& grid, const Point& varianceVoxels2) {
  Point variance = blur->sdVoxels(grid);
  for (std::size_t axis = 0; axis < 3; ++axis) {
    variance[axis] =
        -std::min(varianceVoxels2[axis], variance[axis] * variance[axis]) * std::pow(grid.spacingMm[axis], 2);
  }
  return adjusted(blur, 1, variance);
}

double gainRatio(double wanted, double given) {
  return given == 0 ? 0 : std::clamp(wanted / given, -mostMagnification, mostMagnification);
}

} // namespace proxmc::internal
