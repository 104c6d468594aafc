#include "Lesion.h"

#include "Morphology.h"
#include "Study.h"
#include "proxmc/Diagnostics.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// The share of a lesion's time that sampling takes.
constexpr double samplingShare = 0.3;
constexpr double notableShare = 0.1;

/// What can be read off the image itself, for comparison.
void readImage(const Scene& scene, const Optics& optics, const Site& site, const Mask& lesion, bool trueZero,
               LesionMeasures& measures) {
  Field values = scene.observed.values;
  if (measures.cold) {
    std::transform(values.begin(), values.end(), values.begin(), std::negate());
  }
  const std::size_t extreme = highestUnder(values, lesion);
  measures.imageExtreme = scene.observed.values[extreme];
  if (!measures.cold && trueZero) {
    measures.thresholdVolume =
        Units{optics.dimension}.volume(thresholdVolume(scene.observed, optics, extreme, site.territory));
  }
}

} // namespace

void measureLesion(const Scene& scene, const Site& site, const Options& options, double fwhmSdMm,
                   const Heartbeat& heartbeat, Lesion& lesion, LesionMap& map) {
  const Optics optics(scene.observed.grid, scene.acquisition);
  lesion.reason = "nothing in the region stands out from its surroundings";
  const std::optional<Detection> found = detect(scene, optics, site);
  if (!found) {
    return;
  }

  lesion.reason = "nothing could be fitted to what stands out in the region";
  if (!scene.noise.estimated || options.model.weight) {
    lesion.reason += "; check the noise's SD and the weight, or leave them to be estimated";
  }

  // Filled voxels take part like any others here, so that the images are whole.
  Scene filled = scene;
  filled.missing.clear();
  filled.total.reset();
  SampleStore store;
  const auto observer = [&](const Progress& progress) {
    heartbeat(samplingShare * progress.fraction);
    return true;
  };
  Result posterior = deconvolveScene(filled, options, observer, [&](Field sample) { store.add(std::move(sample)); });
  const Surroundings parts = divide(scene, optics, site, *found, posterior.mean);
  if (!(parts.core > 0)) {
    return;
  }
  Study study(scene, optics, site, parts, found->sign, posterior.mean);
  if (!study.found()) {
    return;
  }
  study.measure(
      options, fwhmSdMm, [&](double share) { heartbeat(std::lerp(samplingShare, 1.0, share)); }, lesion, map);
  if (!lesion.measures) {
    return;
  }
  if (parts.leftOut > notableShare) {
    lesion.warnings.push_back(text("the region holds another structure, with ", std::lround(100 * parts.leftOut),
                                   "% as much signal, which is not counted; give it a label of its own"));
  }

  LesionMeasures& measures = *lesion.measures;
  measures.sampling = std::move(posterior.summary);
  map.posteriorVolumes = study.rawVolumes(store, parts.core);
  measures.posteriorVolume =
      intervalOf(options.output.level, [&](double p) { return percentile(map.posteriorVolumes, p); });
  readImage(scene, optics, site, parts.lesion, scene.total.has_value(), measures);
}

} // namespace proxmc::internal
