#include "Results.h"

#include "ModelCheck.h"
#include "proxmc/Diagnostics.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// A smaller share of rough quantiles is counted in the summary, but is no cause for a warning.
constexpr double notableOverflow = 1e-4;
constexpr double notableLoss = 0.03;

} // namespace

Summary summarise(const Assumptions& assumptions, const WarmChain& warm, const Diagnosis& diagnosis,
                  const Options& options) {
  Summary summary;
  summary.sampler = options.chain.sampler;
  summary.seed = options.chain.seed;
  summary.noise = assumptions.noise;
  summary.weight = assumptions.posterior.weight();
  summary.weightEstimated = !options.model.weight;
  summary.stepSize = warm.chain.transition->stepSize();
  summary.ess = diagnosis.ess;
  summary.rHat = diagnosis.rHat;
  summary.energy.mean = diagnosis.energy.mean;
  summary.energy.sd = diagnosis.energy.sd;
  if (warm.chain.adjusted != nullptr) {
    const Metropolis& record = warm.chain.adjusted->metropolis();
    summary.acceptance = static_cast<double>(record.accepted()) / static_cast<double>(record.proposed());
  }

  summary.warnings = assumptions.warnings;
  summary.warnings.insert(summary.warnings.end(), warm.warnings.begin(), warm.warnings.end());
  const std::optional<std::string> reason = shortfall(diagnosis, options.chain);
  summary.converged = warm.finished && !reason;
  if (reason) {
    summary.warnings.push_back(*reason);
  } else if (diagnosis.ess.p05 < diagnosis.ess.median / 10) {
    summary.warnings.push_back(text("some voxels, most likely at edges, mix slowly (ESS ",
                                    rounded(diagnosis.ess.p05, 2),
                                    "), so their intervals are rough; raise the target ESS"));
  }
  return summary;
}

Field asObserved(const Scene& scene, Field values, double offset, double unit) {
  for (float& value : values) {
    value = static_cast<float>(offset + unit * value);
  }
  flip(values, scene.observed.grid.size, scene.reversed);
  markMissing(values, scene.missing);
  return values;
}

Result restore(const Assumptions& assumptions, Field map, Field sample, SketchBuilder statistics, Summary summary) {
  const Posterior& posterior = assumptions.posterior;
  Result result;
  result.summary = std::move(summary);
  result.map = asObserved(assumptions, std::move(map), posterior.offset(), posterior.unit());
  result.sd = asObserved(assumptions, statistics.moments().standardDeviation(), 0, posterior.unit());
  Field mean = statistics.moments().mean();
  // Before the check, which needs the memory that this frees.
  auto sketch = std::make_shared<Sketch>(SketchBuilder(std::move(statistics)).finish());

  result.residual = asObserved(assumptions, checkModel(assumptions, sample, mean, result.summary), 0, 1);
  result.mean = asObserved(assumptions, std::move(mean), posterior.offset(), posterior.unit());
  const Field& scale = assumptions.acquisition.noise.scale;
  result.noiseSd = asObserved(assumptions, scale.empty() ? Field(sample.size(), 1) : scale, 0, posterior.unit());
  if (assumptions.total) {
    const double kept = result.summary.modelCheck.totalKept.emplace(finiteSum(result.mean) / *assumptions.total);
    if (kept < 1 - notableLoss) {
      result.summary.warnings.push_back(
          text("the mean keeps only ", rounded(100 * kept),
               "% of the image's total, since the prior shrinks what is bright and noisy; take totals from the input"));
    }
  }
  sketch->rescale(posterior.offset(), posterior.unit());
  sketch->reverse(posterior.grid().size, assumptions.reversed);
  sketch->blank(assumptions.missing);
  result.sketch = std::move(sketch);
  return result;
}

void readQuantiles(const OutputOptions& options, Result& result) {
  Interval interval = centralInterval(*result.sketch, options.level);
  result.intervalWidth = std::move(interval.width);
  std::size_t overflowed = interval.overflowed;
  interval = {};
  for (const double probability : options.quantiles) {
    QuantileImage quantile = result.sketch->quantile(probability);
    result.quantiles.push_back(std::move(quantile.values));
    overflowed = std::max(overflowed, quantile.overflowed);
  }
  Summary& summary = result.summary;
  summary.overflowedVoxels = overflowed;
  if (static_cast<double>(overflowed) > notableOverflow * static_cast<double>(result.mean.size())) {
    summary.warnings.push_back(
        text("in ", overflowed, " voxels a quantile lies far outside the range seen in warm-up, and is rough"));
  }

  double tail = (1 - options.level) / 2;
  for (const double probability : options.quantiles) {
    tail = std::min({tail, probability, 1 - probability});
  }
  if (const std::optional<std::string> rough = tailWarning(tail, summary.ess.median); rough && summary.converged) {
    summary.warnings.push_back(*rough);
  }
}

} // namespace proxmc::internal
