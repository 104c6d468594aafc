#include "Assumptions.h"

#include <cmath>

#include "PriorFit.h"
#include "proxmc/Convolution.h"
#include "proxmc/Error.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// The limits of ασ over the voxel size. Between them, every product in a step is a normal float.
constexpr double weakestPrior = 1e-8;
constexpr double strongestPrior = 1e4;

/// At this ασ over the voxel size, noise is averaged over about ten voxels each way.
constexpr double featurelessPrior = 20;

/// The SD of the window over which totals are kept, in that of the blur. A narrower one would bring back noise.
constexpr double totalsWindow = 3;

void checkWeight(double weight, double noiseSd, const Grid& grid) {
  const double strength = weight * noiseSd / meanSpacingMm(grid);
  if (!(strength > weakestPrior && strength < strongestPrior)) {
    throw InputError("weight", text("a weight of ", weight, " is far too ", strength < 1 ? "small" : "large",
                                    " for this noise and voxel size; usual values are near ",
                                    rounded(0.1 * meanSpacingMm(grid) / noiseSd, 1), ", or let it be estimated"));
  }
}

const Prior& choosePrior(const Options& options) {
  return priorNamed(
      options.model.prior.value_or(options.model.isBasic() || isClassic(options.chain.sampler) ? "tv" : "anatomy"));
}

/// The knock-out test's bound needs a log-concave posterior, so asking for that test turns the default off.
Link chooseLink(const Scene& scene, const Options& options) {
  const bool byDefault = scene.acquisition.noise.law && !options.model.isBasic() && !isClassic(options.chain.sampler) &&
                         options.output.knockOuts.empty();
  return options.model.positive.value_or(byDefault) ? Link::Square : Link::Identity;
}

/// What a blurred image lacks of the scan, summed over a window and shared out by the noise's variance.
Field shortfallOf(ConstValues blurred, Field noiseScale, const Scene& scene) {
  Field residual(blurred.size());
  addScaled(scene.observed.values, -1, blurred, residual);
  Field& variance = noiseScale;
  scaleBy(variance, variance);
  const Mask filled = scene.filled();
  for (std::size_t i = 0; i < filled.size(); ++i) {
    residual[i] = filled[i] ? 0 : residual[i];
  }
  std::array<double, 3> sd = scene.acquisition.blurSdVoxels(scene.observed.grid);
  for (double& own : sd) {
    own = totalsWindow * std::max(own, 1.0);
  }
  Smoother window(scene.observed.grid.size, sd);
  // In this order the shares add up to the residual's sum exactly.
  Field around = variance;
  window(around);
  scaleBy(reciprocals(std::move(around)), residual);
  window(residual);
  scaleBy(variance, residual);
  return residual;
}

Posterior makePosterior(Scene& scene, const Prior& prior, const Options& options) {
  PriorModel model = fitPrior(scene, prior, chooseLink(scene, options), options.model);
  checkWeight(model.weight, latentUnit(model.link, scene.noise.sd) * model.stiffest, scene.observed.grid);
  return {scene.observed, scene.discountingFill(), std::move(model)};
}

} // namespace

Assumptions::Assumptions(Scene given, const Options& options)
    : scene(std::move(given)),
      prior(choosePrior(options)),
      posterior(makePosterior(scene, prior, options)),
      m_searchesWeight(!options.model.weight && !prior.adaptsLocally) {}

double Assumptions::weightCap() const {
  return featurelessPrior * meanSpacingMm(posterior.grid()) / posterior.weightUnit();
}

void Assumptions::followMean(Field mean, bool restoresTotals) {
  Convolution(scene.observed.grid, scene.acquisition).apply(mean, mean);
  for (float& value : mean) {
    value = static_cast<float>(posterior.offset() + posterior.unit() * value);
  }
  const NoiseLaw law = noise().law.value_or(NoiseLaw());
  if (restoresTotals) {
    m_shortfall = shortfallOf(mean, law.scaleAt(mean), scene);
    addScaled(mean, 1, m_shortfall, mean);
  }
  scene.acquisition.noise.scale = law.scaleAt(std::move(mean));
  renewLikelihood();
}

void Assumptions::renewLikelihood() {
  Volume data = scene.observed;
  if (!m_shortfall.empty()) {
    addScaled(data.values, 1, m_shortfall, data.values);
  }
  posterior.setLikelihood(std::move(data), scene.discountingFill());
}

void Assumptions::archive(Archive& archive) {
  archive(posterior);
  if (followsMean()) {
    archive(scene.acquisition.noise.scale, m_shortfall);
    renewLikelihood();
  }
}

} // namespace proxmc::internal
