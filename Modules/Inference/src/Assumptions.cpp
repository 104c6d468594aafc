#include "Assumptions.h"

#include "PriorFit.h"
#include "proxmc/Error.h"
#include "proxmc/Implied.h"
#include "proxmc/Text.h"
#include "proxmc/Updates.h"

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

/// What a blurred image lacks of the scan, summed over a window and shared out by the noise's variance.
Field shortfallOf(const Field& blurred, const Field& variance, const Scene& scene) {
  Field residual = scene.observed.values - blurred;
  const Mask filled = scene.filled();
  for (const Mask* unknown : {&filled, &scene.scanner.saturated}) {
    for (std::size_t i = 0; i < unknown->size(); ++i) {
      residual[i] = (*unknown)[i] ? 0 : residual[i];
    }
  }
  const Point blurSd = scene.scanner.blur->sdVoxels(scene.observed.grid);
  const Point sd = perAxis([&](std::size_t axis) { return totalsWindow * std::max(blurSd[axis], 1.0); });
  const LinearOperator window = smoother(scene.observed.grid.size, sd);
  // In this order the shares add up to the residual's sum exactly.
  return window(std::move(residual) * reciprocals(window(variance))) * variance;
}

} // namespace

FittedModel fitModel(Scene scene, const Options& options) {
  scene.nonlinear = Field();
  const PriorChoice choice = priorChoiceOf(options);
  const Link link = choice.positive.value_or(scene.scanner.noise.law.has_value()) ? Link::Square : Link::Identity;
  PriorModel prior = fitPrior(scene, priorNamed(choice.name), link, options.model);
  checkWeight(prior.weight, latentUnit(link, scene.noise.sd) * prior.stiffest, scene.observed.grid);
  return {std::move(scene), std::move(prior)};
}

FittedModel restoreModel(Archive& archive, const Options& options) {
  FittedModel model;
  Scene& scene = model.scene;
  archive(scene, model.prior);
  scene.scanner.blur = scannerOf(options.model, scene.observed.grid, scene.blur).blur;
  model.prior.guidance = guidanceOf(scene, *model.prior.prior, options.model.guide);
  if (model.prior.link == Link::Square) {
    // The chain is built before its state is read, and under this link it cannot be built at zero.
    model.prior.start.assign(scene.observed.values.size(), static_cast<float>(scene.noise.sd));
  }
  return model;
}

Assumptions::Assumptions(FittedModel model, const Options& options)
    : scene(std::move(model.scene)),
      prior(*model.prior.prior),
      posterior(scene.observed, scene.cautiousScanner(), std::move(model.prior)),
      m_searchesWeight(!options.model.weight && !prior.adaptsLocally) {}

void Assumptions::saveModel(Archive& archive) {
  PriorModel model = posterior.priorModel();
  archive(scene, model);
}

double Assumptions::weightCap() const {
  return featurelessPrior * meanSpacingMm(posterior.grid()) / posterior.weightUnit();
}

void Assumptions::followMean(Field mean, bool isLast) {
  scene.scanner.blurOn(scene.observed.grid).apply(mean, mean);
  for (float& value : mean) {
    value = static_cast<float>(posterior.offset() + posterior.unit() * value);
  }
  NoiseModel& noise = scene.scanner.noise;
  if (isLast) {
    m_shortfall = shortfallOf(mean, squared(noise.law->scaleAt(mean) * noise.field), scene);
    addScaled(mean, 1, m_shortfall, mean);
  }
  noise.follow(std::move(mean));
  if (isLast) {
    noise.field = Field();
  }
  renewLikelihood();
}

void Assumptions::renewLikelihood() {
  Volume data = scene.observed;
  if (!m_shortfall.empty()) {
    addScaled(data.values, 1, m_shortfall, data.values);
  }
  posterior.setLikelihood(std::move(data), scene.cautiousScanner());
}

void Assumptions::archive(Archive& archive) {
  archive(posterior);
  if (followsMean()) {
    archive(m_shortfall);
    renewLikelihood();
  }
}

} // namespace proxmc::internal
