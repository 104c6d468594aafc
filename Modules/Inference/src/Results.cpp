#include "Results.h"

#include <utility>

#include "BlurSpread.h"
#include "proxmc/Diagnostics.h"
#include "proxmc/Text.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

/// A smaller share of rough quantiles is counted in the summary, but is no cause for a warning.
constexpr double notableOverflow = 1e-4;
constexpr double notableLoss = 0.03;

} // namespace

Field asObserved(const Scene& scene, Field values, const WorkingUnits& units) {
  for (float& value : values) {
    value = static_cast<float>(units.offset + units.unit * value);
  }
  flip(values, scene.observed.grid.size, scene.reversed);
  markMissing(values, scene.missing);
  return values;
}

void judgeTotal(double kept, Summary& summary) {
  summary.modelCheck.totalKept = kept;
  if (kept < 1 - notableLoss) {
    summary.warnings.push_back(
        text("the mean keeps only ", rounded(100 * kept),
             "% of the image's total, since the prior shrinks what is bright; take totals from the input"));
  } else if (kept > 1 + notableLoss && summary.positive) {
    summary.warnings.push_back(
        text("the mean has ", rounded(100 * kept),
             "% of the image's total, since it cannot follow the noise below zero; take totals from the input"));
  }
}

Result restore(const Scene& scene, const WorkingUnits& units, Field map, SketchBuilder statistics, Summary summary,
               const ResidualCheck& check) {
  Result result;
  result.summary = std::move(summary);
  result.map = asObserved(scene, std::move(map), units);
  Field sd = statistics.moments().standardDeviation();
  Field mean = statistics.moments().mean();
  // Before the check, which needs the memory that this frees.
  auto sketch = std::make_shared<Sketch>(SketchBuilder(std::move(statistics)).finish());
  if (!scene.givesTruths && !scene.blur.errors.empty()) {
    const auto inItsUnit = [&](float own) { return units.offset + units.unit * own; };
    sketch->widen(mean, 1 / units.unit * blurSpreadOf(scene.scanner, scene.observed.grid, mapped(mean, inItsUnit)), sd);
  }
  result.sd = asObserved(scene, std::move(sd), {0, units.unit});
  result.residual = asObserved(scene, check(mean, result.summary), {});
  result.mean = asObserved(scene, std::move(mean), units);
  const Field& scale = scene.scanner.noise.scale;
  result.noiseSd = asObserved(scene, scale.empty() ? Field(result.mean.size(), 1) : scale, {0, units.unit});
  if (scene.total && scene.scanner.saturated.empty()) {
    judgeTotal(finiteSum(result.mean) / *scene.total, result.summary);
  }
  sketch->rescale(units.offset, units.unit);
  sketch->setLeast(result.summary.positive ? 0 : -INFINITY);
  sketch->reverse(scene.observed.grid.size, scene.reversed);
  sketch->blank(scene.missing);
  result.sketch = std::move(sketch);
  return result;
}

void readQuantiles(const OutputOptions& options, Result& result) {
  Interval interval = centralInterval(*result.sketch, options.level);
  result.intervalWidth = std::move(interval.width);
  std::size_t overflowed = interval.overflowed;
  for (const double probability : options.quantiles) {
    Field& end = probability < 0.5 ? interval.lower : interval.upper;
    if (std::abs(std::abs(2 * probability - 1) - options.level) < 1e-12 && !end.empty()) {
      result.quantiles.push_back(std::exchange(end, {}));
      continue;
    }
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
