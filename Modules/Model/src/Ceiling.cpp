#include "proxmc/Ceiling.h"

#include "proxmc/Parallel.h"

namespace proxmc::internal {

namespace {

// These were set together with the ceiling's height, on spheres of 5 to 24 mm and on real tumours.

/// The excess's SD, in the steps that the prior expects between neighbours. It is never below so many SDs of the noise,
/// or flat tissue would shorten the chain's step.
constexpr double excessInSteps = 0.16;
constexpr double leastExcess = 1.5;

} // namespace

double Ceiling::stiffnessAt(std::size_t voxel) const {
  const double own = excessInSteps * m_domain.detailMm / (m_domain.strength * m_domain.weights[voxel]);
  const double least = leastExcess * (m_scale.empty() ? 1 : m_scale[voxel]);
  return 1 / (own * own + least * least);
}

double Ceiling::addGradient(ConstValues latent, Values gradient) const {
  return sumOverBlocks(m_heights.size(), blockSize, [&](std::size_t begin, std::size_t end) {
    double energy = 0;
    for (std::size_t i = begin; i < end; ++i) {
      if (const float excess = latent[i] - m_heights[i]; excess > 0) {
        const double force = stiffnessAt(i) * excess;
        gradient[i] += static_cast<float>(force);
        energy += force * excess / 2;
      }
    }
    return energy;
  });
}

void Ceiling::addCurvature(ConstValues latent, ConstValues direction, Values result) const {
  forEachBlock(m_heights.size(), blockSize, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      if (latent[i] > m_heights[i]) {
        result[i] += static_cast<float>(stiffnessAt(i) * direction[i]);
      }
    }
  });
}

} // namespace proxmc::internal
