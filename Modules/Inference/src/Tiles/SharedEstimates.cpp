#include "proxmc/SharedEstimates.h"

#include <cmath>

#include "WarmUp.h"
#include "proxmc/Diagnostics.h"
#include "proxmc/Error.h"
#include "proxmc/MagnitudeFloor.h"
#include "proxmc/Memory.h"
#include "proxmc/NoiseScale.h"
#include "proxmc/Saturation.h"
#include "proxmc/Tiling.h"

namespace proxmc::internal {

namespace {

/// Far more than the noise's estimate needs, and within the memory of a tile.
constexpr std::size_t sampleVoxels = 1U << 21U;
constexpr std::size_t longestBar = 512;
/// The share of a run's memory that is taken before it keeps any statistics.
constexpr double warmUpShare = 0.6;

/// A bar along the first axis meets air as well as tissue.
Size sampleSize(const Size& whole) {
  if (voxelCount(whole) <= sampleVoxels) {
    return whole;
  }
  const std::size_t thin = whole[2] < whole[1] ? 2 : 1;
  const std::size_t thick = 3 - thin;
  Size size{std::min(whole[0], longestBar)};
  const std::size_t across = std::max<std::size_t>(sampleVoxels / size[0], 1);
  size[thin] = std::min(whole[thin], static_cast<std::size_t>(std::sqrt(across)));
  size[thick] = std::min(whole[thick], across / size[thin]);
  size[0] = std::clamp(sampleVoxels / (size[thin] * size[thick]), size[0], whole[0]);
  return size;
}

/// The box with the most of the noise's region, or else with the most voxels above the image's mean. Unlike the
/// brightest or the most varied one, that is not drawn to a bladder or to metal.
Box chooseSample(const Volume& observed, const Size& size, const std::optional<Volume>& region) {
  const Size& whole = observed.grid.size;
  const Field& y = observed.values;
  const double mean =
      finiteSum(y) / static_cast<double>(std::ranges::count_if(y, [](float own) { return std::isfinite(own); }));
  Box best;
  std::size_t most = 0;
  for (const Box& part : Tiling(whole, {size[0], (size[1] + 1) / 2, size[2]}).cores()) {
    const Box box = boxAround(centreOf(part), size, whole);
    std::size_t count = 1;
    forEachVoxel(box, whole, [&](std::size_t voxel, const Size& /*index*/) {
      count += (region ? region->values[voxel] != 0 : y[voxel] > mean) ? 1 : 0;
    });
    best = count > most ? box : best;
    most = std::max(most, count);
  }
  return best;
}

Options cutTo(const Options& options, const Box& box) {
  Options part = options;
  NoiseOptions& noise = part.model.noise;
  for (std::optional<Volume>* image : {&noise.region, &noise.map, &noise.repeat, &part.model.guide}) {
    if (*image) {
      *image = cut(**image, box);
    }
  }
  return part;
}

/// Returns the search's warnings.
std::vector<std::string> findWeight(Assumptions& assumptions, const Options& options, const Observer& observer) {
  WarmUp warmUp(assumptions, options, nullptr);
  for (Progress progress; !warmUp.hasWeight(); ++progress.steps) {
    warmUp.step();
    if (observer && !observer(progress)) {
      throw Cancelled();
    }
  }
  return warmUp.warnings();
}

} // namespace

void SharedEstimates::archive(Archive& archive) {
  archive(sample.first, sample.size, shared, hasTrueZero, missingRuns);
  archive(summary.sampler, summary.seed, summary.weight, summary.weightEstimated, summary.prior, summary.positive,
          summary.guided, summary.warnings, summary.blur);
  archiveNoise(archive, summary.noise);
}

void SharedEstimates::applyTo(Volume& observed) const {
  observed.grid.roundSpacing();
  for (std::size_t run = 0; run < missingRuns.size(); run += 2) {
    std::fill_n(&observed.values.at(missingRuns[run]), missingRuns[run + 1] - missingRuns[run], NAN);
  }
}

SharedEstimates estimateOnce(Volume& observed, const Options& options, const Observer& observer) {
  const Size& whole = observed.grid.size;
  const Size size = sampleSize(whole);
  requireMemory(warmUpShare * bytesPerVoxel(options) * static_cast<double>(voxelCount(size)), "estimate the noise");
  std::vector<std::string> warnings = markFill(observed, options.model, [&](const Volume& image) {
    return findFillInParts(image, Tiling(whole, size).cores());
  });
  SharedEstimates estimates;
  for (std::size_t voxel = 0; voxel < observed.values.size(); ++voxel) {
    if (std::isfinite(observed.values[voxel]) == (estimates.missingRuns.size() % 2 == 1)) {
      estimates.missingRuns.push_back(voxel);
    }
  }
  estimates.missingRuns.insert(estimates.missingRuns.end(), estimates.missingRuns.size() % 2, observed.values.size());
  estimates.sample = chooseSample(observed, size, options.model.noise.region);
  const Options own = cutTo(options, estimates.sample);
  Assumptions assumptions(fitModel(examineMarked(cut(observed, estimates.sample), own.model, std::move(warnings)), own),
                          own);
  const Scene& scene = assumptions.scene;

  SharedModel& shared = estimates.shared;
  shared.noise = scene.scanner.noise;
  shared.noise.scale = Field();
  shared.noise.field = Field();
  shared.blur = scene.blur;
  shared.gauge = scene.gauge;
  shared.magnitudeSigma = scene.noise.magnitudeFloor.value_or(0) / RayleighAir{1, {}}.mean();
  shared.leastTissue = percentileUnder(smoothedIntensity(scene.observed), scene.tissue, 0.001);
  shared.scales = scene.scales;
  shared.saturation = findSaturation(observed);
  estimates.hasTrueZero = scene.total && !shared.saturation;

  Summary& summary = estimates.summary;
  summary.warnings = scene.warnings;
  if (shared.saturation && scene.scanner.saturated.empty()) {
    summary.warnings.push_back(describeSaturation(observed.values, *shared.saturation));
  }
  if (assumptions.searchesWeight()) {
    const std::vector<std::string> doubts = findWeight(assumptions, own, observer);
    summary.warnings.insert(summary.warnings.end(), doubts.begin(), doubts.end());
  }
  summary.sampler = options.chain.sampler;
  summary.seed = options.chain.seed;
  summary.weight = assumptions.posterior.weight();
  summary.weightEstimated = !options.model.weight;
  summary.noise = scene.noise;
  summary.blur = scene.usedBlur();
  summary.prior = assumptions.prior.name;
  summary.positive = assumptions.posterior.link() == Link::Square;
  summary.guided = options.model.guide.has_value();
  return estimates;
}

} // namespace proxmc::internal
