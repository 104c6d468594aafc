#include "ShapedBlur.h"

namespace proxmc::internal {

namespace {

/// Keeps the transfer function positive and falling, however far an error moves the shape.
constexpr std::array<double, 2> overshoots{-0.7, 4};
constexpr std::array<double, 2> tails{-0.05, 0.3};

/// The variance of the Gaussian that fits best, over that of G. An edge has the power k⁻² in each shell of frequencies,
/// and under that weight the least squares lie where Σ c / √(v + B) = 1 / √(2B).
double bestVariance(const BlurShape& shape) {
  double best = 1;
  for (int round = 0; round < 60; ++round) {
    const double sum =
        sumOf(termsOf(shape), [&](const GaussianTerm& term) { return term.weight / std::sqrt(term.variance + best); });
    best = (best + 0.5 / (sum * sum)) / 2;
  }
  return best;
}

} // namespace

std::array<GaussianTerm, 3> termsOf(const BlurShape& shape) {
  return {{{1 + shape.overshoot - shape.tail, 1}, {-shape.overshoot, 2}, {shape.tail, 9}}};
}

Point coreSdMm(const BlurShape& shape) {
  return scaled(shape.fwhmMm, 1 / fwhmPerSd / std::sqrt(bestVariance(shape)));
}

BlurShape changed(BlurShape shape, const BlurChange& change) {
  for (std::size_t axis = 0; axis < 3; ++axis) {
    shape.fwhmMm[axis] *= std::exp(change[axis]);
  }
  shape.overshoot = std::clamp(shape.overshoot + change[3], overshoots[0], overshoots[1]);
  shape.tail = std::clamp(shape.tail + change[4], tails[0], tails[1]);
  shape.nonlinearity += change[5];
  return shape;
}

double ShapedBlur::gainAt(const Point& frequency) const {
  const Point phase = product(frequency, m_sdMm);
  return ofGaussian(std::exp(-dot(phase, phase) / 2));
}

Field ShapedBlur::gain(const Domain& domain) const {
  Field gain = gaussianGain(domain, m_sdMm);
  if (!isGaussian()) {
    std::ranges::transform(gain, gain.begin(), [&](float own) { return flushedGain(ofGaussian(own)); });
  }
  return gain;
}

Size ShapedBlur::reachVoxels(const Grid& grid) const {
  if (isGaussian()) {
    return Blur::reachVoxels(grid);
  }
  // Three SDs of G², which are also 1.4 of the faint halo's.
  return perAxis<Size>([&](std::size_t axis) {
    return std::min(std::ceil(3 * std::sqrt(2.0) * m_sdMm[axis] / grid.spacingMm[axis]), pointOf(grid.size)[axis]);
  });
}

double ShapedBlur::ofGaussian(double gain) const {
  const double cube = gain * gain * gain;
  return gain + m_shape.overshoot * gain * (1 - gain) + m_shape.tail * (cube * cube * cube - gain);
}

BlurPointer shapedBlur(const BlurShape& shape) {
  return std::make_shared<ShapedBlur>(shape);
}

BlurPointer gaussianBlur(const Point& fwhmMm) {
  return shapedBlur({fwhmMm});
}

} // namespace proxmc::internal
