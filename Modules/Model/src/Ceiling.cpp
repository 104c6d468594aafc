#include "proxmc/Ceiling.h"

#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

// These were set together with the ceiling's height, on spheres of 5 to 24 mm and on real tumours.

/// The excess's SD, in the steps that the prior expects between neighbours. It is never below so many SDs of the noise,
/// or flat tissue would shorten the chain's step.
constexpr double excessInSteps = 0.16;
constexpr float leastExcess = 1.5F;

} // namespace

void Ceiling::stiffnesses(std::size_t first, ConstValues latent, Values result) const {
  const auto perWeight = static_cast<float>(excessInSteps * m_domain.detailMm / m_domain.strength);
  std::ranges::fill(result, leastExcess);
  scalePart(m_scale, first, result);
  const float* weights = &m_domain.weights[first];
  const float* heights = &m_heights[first];
  // It has no branch, so that the compiler can use vectors.
  for (std::size_t i = 0; i < result.size(); ++i) {
    const float least = result[i] * weights[i];
    const float above = std::copysign(0.5F, latent[first + i] - heights[i]) + 0.5F;
    result[i] = above * weights[i] * weights[i] / (perWeight * perWeight + least * least);
  }
}

double Ceiling::addGradient(ConstValues latent, Values gradient) const {
  if (m_heights.empty()) {
    return 0;
  }
  return sumOverBlocks(m_heights.size(), blockSize, [&](std::size_t begin, std::size_t end) {
    std::array<float, blockSize> force;
    std::array<float, blockSize> excess;
    const std::size_t count = end - begin;
    stiffnesses(begin, latent, {force.data(), count});
    for (std::size_t i = 0; i < count; ++i) {
      excess[i] = std::max(latent[begin + i], m_heights[begin + i]) - m_heights[begin + i];
      force[i] *= excess[i];
    }
    addProductToPart({force.data(), count}, {}, gradient.subspan(begin, count));
    return innerProduct({force.data(), count}, {excess.data(), count}) / 2;
  });
}

void Ceiling::addCurvature(ConstValues latent, ConstValues direction, Values result) const {
  if (m_heights.empty()) {
    return;
  }
  forEachBlock(m_heights.size(), blockSize, [&](std::size_t begin, std::size_t end) {
    std::array<float, blockSize> stiffness;
    const Values own(stiffness.data(), end - begin);
    stiffnesses(begin, latent, own);
    addProductToPart(own, direction.subspan(begin), result.subspan(begin, own.size()));
  });
}

} // namespace proxmc::internal
