#include "Sharp/Contours.h"

#include "proxmc/Normal.h"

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
  double deepest = 0;
  double shallowest = 0;
  double edge = 0;
  for (const Trial& trial : trials) {
    edge += trial.edgeDepth / n;
    square += trial.edgeSquare / n;
    deepest += trial.deepestOutside / n;
    shallowest += trial.shallowestInside / n;
  }
  contours.spread.assign(depth.size(),
                         static_cast<float>(std::sqrt(std::max(square - edge * edge, 1e-6) + doubt * doubt)));

  // Both contours move out from their means by the same distance, until enough trials lie between them.
  std::vector<double> needed;
  for (std::size_t i = 0; i < trials.size(); ++i) {
    const double shift = doubt * normalQuantile(goldenShare(3 * i));
    needed.push_back(
        std::max(trials[i].deepestOutside + shift - deepest, shallowest - trials[i].shallowestInside - shift));
  }
  std::sort(needed.begin(), needed.end());
  // A new scan falls within the kth of n with probability k / (n + 1). Past the last, the tail is exponential.
  const double rank = std::ceil(level * (n + 1));
  const double tailScale = needed[needed.size() * 9 / 10] - needed[needed.size() * 73 / 100];
  const double room = rank <= n ? needed[static_cast<std::size_t>(rank) - 1]
                                : needed.back() - tailScale * std::log((1 - level) * (n + 1));
  for (std::size_t i = 0; i < depth.size(); ++i) {
    contours.estimate.push_back(static_cast<float>(depth[i] - edge));
    contours.inner.push_back(
        static_cast<float>(depth[i] + std::min(allowance[i], 0.0F) - std::max(deepest + room, edge)));
    contours.outer.push_back(
        static_cast<float>(depth[i] + std::max(allowance[i], 0.0F) - std::min(shallowest - room, edge)));
  }
  return contours;
}

} // namespace proxmc::internal
