#include "proxmc/Contours.h"

#include <algorithm>

#include "proxmc/Distributions.h"

namespace proxmc::internal {

BoundaryError::BoundaryError(ConstValues trueDepth, ConstValues estimatedDepth)
    : deepestOutside(std::ranges::min(estimatedDepth)), shallowestInside(std::ranges::max(estimatedDepth)) {
  for (std::size_t i = 0; i < trueDepth.size(); ++i) {
    if (trueDepth[i] > 0) {
      shallowestInside = std::min<double>(shallowestInside, estimatedDepth[i]);
    } else {
      deepestOutside = std::max<double>(deepestOutside, estimatedDepth[i]);
    }
  }
}

std::array<double, 2> contourDepths(const std::vector<BoundaryError>& trials, double level, double shiftSd) {
  const auto n = static_cast<double>(trials.size());
  const double deepest = sumOf(trials, [&](const BoundaryError& trial) { return trial.deepestOutside / n; });
  const double shallowest = sumOf(trials, [&](const BoundaryError& trial) { return trial.shallowestInside / n; });
  // Both contours move out from their means by the same distance, until enough trials lie between them.
  auto needed = tabulate<std::vector<double>>(trials.size(), [&](std::size_t i) {
    const double shift = shiftSd * normalQuantile(goldenShare(3 * i));
    return std::max(trials[i].deepestOutside + shift - deepest, shallowest - trials[i].shallowestInside - shift);
  });
  std::ranges::sort(needed);
  // A new scan falls within the kth of n with probability k / (n + 1). Past the last, the tail is exponential.
  const double rank = std::ceil(level * (n + 1));
  const double tailScale = needed[needed.size() * 9 / 10] - needed[needed.size() * 73 / 100];
  const double room = rank <= n ? needed[static_cast<std::size_t>(rank) - 1]
                                : needed.back() - tailScale * std::log((1 - level) * (n + 1));
  return {deepest + room, shallowest - room};
}

void CalibratedMask::addTrial(ConstValues trueDepth, ConstValues estimatedDepth) {
  m_boundaries.emplace_back(trueDepth, estimatedDepth);
  for (std::size_t i = 0; i < m_depth.size(); ++i) {
    const float error = estimatedDepth[i] - trueDepth[i];
    m_sums[i] += error;
    m_squares[i] += error * error;
  }
}

Field CalibratedMask::probability() const {
  const auto n = static_cast<double>(m_boundaries.size());
  return tabulate(m_depth.size(), [&](std::size_t i) {
    const double bias = m_sums[i] / n;
    const double sd = std::sqrt(std::max(m_squares[i] - n * bias * bias, 1e-30) / (n - 1));
    return normalCdf((m_depth[i] - bias) / sd);
  });
}

CalibratedMask::Contours CalibratedMask::contours(double level) const {
  const std::array<double, 2> depths = contourDepths(m_boundaries, level);
  const Field likely = probability();
  const Mask estimate = maskWhere(likely.size(), [&](std::size_t i) { return likely[i] > 0.5F; });
  // A mask's depths take few values, so a voxel that lies just on a contour is left between the two.
  return {maskWhere(likely.size(),
                    [&](std::size_t i) { return estimate[i] && m_depth[i] > static_cast<float>(depths[0]); }),
          estimate, maskWhere(likely.size(), [&](std::size_t i) {
            return estimate[i] || m_depth[i] >= static_cast<float>(depths[1]);
          })};
}

} // namespace proxmc::internal
