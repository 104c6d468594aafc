#include "Sharp/Contours.h"

#include "proxmc/Distributions.h"

namespace proxmc::internal {

LesionContours placeContours(const Evidence& evidence, double level, double depthPerSize, ConstValues depth,
                             ConstValues allowance) {
  LesionContours contours;
  const std::vector<Trial>& trials = evidence.trials;
  const auto n = static_cast<double>(trials.size());
  double doubt = 0;
  for (const auto& [low, high] : evidence.doubts) {
    doubt = std::hypot(doubt, depthPerSize * (high.squaredWidth - low.squaredWidth) / 2);
  }

  double square = 0;
  std::vector<BoundaryError> boundaries;
  double edge = 0;
  for (const Trial& trial : trials) {
    edge += trial.edgeDepth / n;
    square += trial.edgeSquare / n;
    boundaries.push_back(trial.boundary);
  }
  contours.spread.assign(depth.size(),
                         static_cast<float>(std::sqrt(std::max(square - edge * edge, 1e-6) + doubt * doubt)));

  const auto [innerDepth, outerDepth] = contourDepths(boundaries, level, doubt);
  for (std::size_t i = 0; i < depth.size(); ++i) {
    contours.estimate.push_back(static_cast<float>(depth[i] - edge));
    contours.inner.push_back(static_cast<float>(depth[i] + std::min(allowance[i], 0.0F) - std::max(innerDepth, edge)));
    contours.outer.push_back(static_cast<float>(depth[i] + std::max(allowance[i], 0.0F) - std::min(outerDepth, edge)));
  }
  return contours;
}

} // namespace proxmc::internal
