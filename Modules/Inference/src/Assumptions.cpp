#include "Assumptions.h"

#include <cmath>

#include "proxmc/Error.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// The limits of ασ over the voxel size. Between them, every product in a step is a normal float.
constexpr double weakestPrior = 1e-8;
constexpr double strongestPrior = 1e4;

/// At this ασ over the voxel size, noise is averaged over about ten voxels each way.
constexpr double featurelessPrior = 20;

double meanSpacingMm(const Grid& grid) {
  double logSum = 0;
  double axes = 0;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    logSum += grid.size[axis] > 1 ? std::log(grid.spacingMm[axis]) : 0;
    axes += grid.size[axis] > 1 ? 1 : 0;
  }
  return std::exp(logSum / axes);
}

/// One over the observation's mean gradient, which is within a few doublings of the best weight.
double firstWeight(const Volume& observed, double noiseSd) {
  const auto& spacing = observed.grid.spacingMm;
  const double length = meanSpacingMm(observed.grid);
  const Stencil stencil(observed.grid.size, {length / spacing[0], length / spacing[1], length / spacing[2]});
  Field scaled(observed.values.size());
  std::transform(observed.values.begin(), observed.values.end(), scaled.begin(),
                 [&](float value) { return static_cast<float>(value / noiseSd); });
  Field work(scaled.size());
  const double gradient = inverseNorms(stencil, scaled, {}, 1, work) / static_cast<double>(work.size());
  return length / noiseSd / std::max(gradient, 1.0);
}

void checkWeight(double weight, double noiseSd, const Grid& grid) {
  const double strength = weight * noiseSd / meanSpacingMm(grid);
  if (!(strength > weakestPrior && strength < strongestPrior)) {
    throw InputError("weight", text("a weight of ", weight, " is far too ", strength < 1 ? "small" : "large",
                                    " for this noise and voxel size; usual values are near ",
                                    rounded(0.1 * meanSpacingMm(grid) / noiseSd, 1), ", or let it be estimated"));
  }
}

} // namespace

Assumptions assume(Scene scene, std::optional<double> givenWeight) {
  const double weight = givenWeight ? *givenWeight : firstWeight(scene.observed, scene.noise.sd);
  checkWeight(weight, scene.noise.sd, scene.observed.grid);
  Posterior posterior(scene.observed, scene.acquisition, weight);
  return {std::move(scene), std::move(posterior)};
}

double weightCap(const Posterior& posterior) {
  return featurelessPrior * meanSpacingMm(posterior.grid()) / posterior.unit();
}

} // namespace proxmc::internal
