#include "Lesion.h"

#include "Ball.h"
#include "Clipping.h"
#include "Envelope.h"
#include "Status.h"
#include "Threshold/Thresholds.h"
#include "proxmc/Diagnostics.h"
#include "proxmc/Distributions.h"
#include "proxmc/Error.h"
#include "proxmc/Morphology.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// The shares of a lesion's time after which sampling and the extent are done.
constexpr double sampled = 0.4;
constexpr double outlined = 0.85;
/// With less data than this share around a region, a lesion that fills it would not stand out.
constexpr double leastSurroundings = 0.1;

/// An edge that is surely under this many times as wide as the blur is sharper than the posterior has it.
constexpr double sharpEdge = 1.1;
/// A lesion counts as uniform and sharp while its texture and softness are under this.
constexpr double evenLesion = 0.07;

class LesionMeasurement {
public:
  LesionMeasurement(Scene scene, const Site& site, const Point& resolutionMm, const Options& options,
                    const ReportShare& reportShare, Lesion& lesion, LesionMap& map)
      : m_scene(std::move(scene)),
        m_optics(m_scene.observed.grid, m_scene.scanner),
        m_site(site),
        m_resolutionMm(resolutionMm),
        m_options(options),
        m_reportShare(reportShare),
        m_lesion(lesion),
        m_map(map),
        m_peakRegion(site.given) {}

  void measure() {
    const Finding finding =
        findLesion(m_scene, m_optics, m_site, m_options.lesions, [&] { return ConstValues(posterior().mean); });
    if (finding.parts) {
      measureExtent(finding, *finding.parts);
    } else {
      requireSurroundings();
      m_lesion.reason = lacksData(m_scene, m_site.roi) ? "most of the region is masked or has no data"
                                                       : describeAbsence(finding, m_options.lesions);
    }
    measureLevels();
    checkPlaces(m_scene, m_site.territory, m_posterior.mean, m_lesion);
    m_map.converged = m_posterior.summary.converged || (!m_lesion.measures && m_lesion.thresholds.empty());
    if (const Mask measured = without(without(m_site.given, m_intruders), m_scene.missing); countOf(measured) > 0) {
      const Field recorded = m_scene.recorded();
      m_lesion.imageMax = recorded[highestUnder(recorded, measured)];
      readImagePeak(m_scene, m_optics, measured, m_lesion);
    }
  }

private:
  /// Samples the box, the first time that it is needed.
  const PosteriorSamples& posterior() {
    if (m_posterior.mean.empty()) {
      m_posterior = samplePosterior(m_scene, m_options, m_reportShare.between(0, sampled));
    }
    return m_posterior;
  }

  void requireSurroundings() const {
    if (m_scene.missing.empty()) {
      return;
    }
    const Mask around =
        without(dilated(m_site.roi, m_scene.observed.grid.size, m_optics.stepInWidths(), 2), m_site.roi);
    if (shareIn(around, m_scene.missing) > 1 - leastSurroundings) {
      throw InputError("input",
                       text("the image is masked all around label ", m_lesion.label,
                            ", so a lesion there has no surroundings to stand out from; give the unmasked scan"));
    }
  }

  void measureExtent(const Finding& finding, const Surroundings& parts) {
    const Closeup closeup(m_scene, m_optics, m_site, parts, m_posterior.mean);
    const LesionEdge edge = m_options.lesions.edge;
    std::optional<Extent> extent = (edge == LesionEdge::Sharp ? sharpExtent : freeExtent)(
        closeup, m_options, m_reportShare.between(sampled, outlined));
    if (!extent) {
      requireSurroundings();
      m_lesion.reason = "nothing could be fitted to what stands out in the region";
      if (!m_scene.noise.estimated || m_options.model.weight) {
        m_lesion.reason += "; check the noise's SD and the weight, or leave them to be estimated";
      }
      return;
    }
    if (std::string clipping = describeClipping({closeup.scene.observed.grid, closeup.scene.recorded()},
                                                m_scene.scanner.noise.sd, closeup.lesion, closeup.counted);
        !clipping.empty()) {
      extent->fault = std::move(clipping);
    }
    const Field& depth = extent->contours.estimate;
    const Mask inside = maskWhere(depth.size(), [&](std::size_t i) { return depth[i] > 0; });
    giveStatus(*extent, contactOf(*extent, closeup.near(inside), closeup, m_site, parts), finding, edge, m_lesion);

    LesionMeasures& measures = m_lesion.measures.emplace(extent->measures);
    if (!extent->fault.empty()) {
      measures.peak.reset();
    }
    measures.cold = parts.sign < 0;
    measures.sampling = m_posterior.summary;
    FineGrid& fine = *extent->fine;
    measures.centreMm =
        positionAt({{{}, m_optics.spacingMm}, fine.centreOf(extent->shape)}, pointOf(closeup.box.first));
    Envelope envelope = envelopeOf(inside, closeup.whole);
    const double voxelVolume = statedVolume(fine.voxelVolume(), m_optics.dimension);
    measures.envelope = envelopeVolume(measures.volume, envelope, voxelVolume);
    if (edge == LesionEdge::Free) {
      measures.check.cavity = voxelVolume * envelope.core.estimate;
    }
    m_map.envelope = std::move(envelope.voxels);
    m_map.volumes = std::move(extent->volumes);
    m_map.posteriorVolumes = rawVolumes(closeup, fine, extent->shape, m_posterior.samples);
    measures.posteriorVolume =
        intervalOf(m_options.output.level, [&](double p) { return percentile(m_map.posteriorVolumes, p); });
    m_map.contours = std::move(extent->contours);
    readImage(parts.lesion, measures);
    m_peakRegion = peakRegionOf(parts);
    m_intruders = m_scene.scanner.isEmission() ? parts.intruders : Mask();
    // The posterior takes noise for texture, which a fit that found a uniform, sharp object does not.
    const LesionCheck& check = measures.check;
    m_trust = extent->fault.empty()
                  ? std::exp(-std::pow(std::hypot(check.texture, check.edgeWidth.estimate - 1) / evenLesion, 2))
                  : 0;
    if (check.edgeWidth.upper < sharpEdge || m_trust > 0.5) {
      m_fitted = closeup.imageOf(extent->height, m_posterior.mean);
    }
  }

  [[nodiscard]] Mask peakRegionOf(const Surroundings& parts) const {
    // A tumour's lobes may lie apart, so among counts only what reaches in from beyond the region is left out.
    if (m_scene.scanner.isEmission() && parts.sign > 0) {
      return either(without(m_site.given, parts.intruders), parts.lesion);
    }
    // Elsewhere the peak's ball must keep clear of bone or fat, or as clear as it can.
    const Grid& grid = m_scene.observed.grid;
    const Field room =
        distanceTo(either(parts.neighbours, without(parts.abutting, parts.attached)), grid.size, grid.spacingMm);
    const double enough =
        std::min<double>(peakRadiusMm(m_optics.dimension) + m_optics.fwhmMm(), room[highestUnder(room, parts.lesion)]);
    return maskWhere(room.size(), [&](std::size_t i) { return parts.lesion[i] && room[i] >= enough; });
  }

  /// What can be read off the image itself, for comparison.
  void readImage(const Mask& outline, LesionMeasures& measures) const {
    const Volume recorded{m_scene.observed.grid, m_scene.recorded()};
    const std::size_t extreme = highestUnder((measures.cold ? -1 : 1) * recorded.values, outline);
    measures.imageExtreme = recorded.values[extreme];
    if (!measures.cold && m_scene.total) {
      measures.thresholdVolume =
          statedVolume(thresholdVolume(recorded, m_optics, extreme, m_site.territory), m_optics.dimension);
    }
  }

  /// The thresholds, and the peak unless a uniform object has given it.
  void measureLevels() {
    const LesionOptions& options = m_options.lesions;
    std::optional<LesionMeasures>& measures = m_lesion.measures;
    const auto run = [&](float sign, const std::vector<ThresholdRule>& rules) {
      const PosteriorSamples& truths = posterior();
      return measureThresholds(m_scene, m_optics,
                               {m_site.given, m_peakRegion, sign, rules, m_resolutionMm, m_fitted, m_trust}, truths,
                               m_options, m_reportShare.between(outlined, 1));
    };
    const bool below = options.polarity == Polarity::Cold;
    if (!options.thresholds.empty()) {
      ThresholdResult result = run(below ? -1 : 1, options.thresholds);
      m_lesion.thresholds = std::move(result.measures);
      m_map.thresholds = std::move(result.probabilities);
      for (std::size_t rule = 0; rule < options.thresholds.size(); ++rule) {
        checkRecorded(m_scene, m_site.given, m_map.thresholds[rule], m_lesion.thresholds[rule]);
      }
      if (measures && !measures->peak && measures->cold == below) {
        measures->peak = result.peak;
        measures->shares.peak = result.peakShares;
      }
    }
    if (measures && !measures->peak) {
      const ThresholdResult result = run(measures->cold ? -1 : 1, {});
      measures->peak = result.peak;
      measures->shares.peak = result.peakShares;
    }
  }

  Scene m_scene;
  Optics m_optics;
  const Site& m_site;
  Point m_resolutionMm;
  const Options& m_options;
  const ReportShare& m_reportShare;
  Lesion& m_lesion;
  LesionMap& m_map;
  /// Where the peak's centre may lie.
  Mask m_peakRegion;
  /// Hot structures that reach into the region from beyond it, among counts.
  Mask m_intruders;
  /// The fitted image before the blur. Empty if there is none.
  Field m_fitted;
  double m_trust = 0;
  PosteriorSamples m_posterior;
};

} // namespace

void measureLesion(Scene scene, const Site& site, const Point& resolutionMm, const Options& options,
                   const ReportShare& reportShare, Lesion& lesion, LesionMap& map) {
  LesionMeasurement(std::move(scene), site, resolutionMm, options, reportShare, lesion, map).measure();
}

} // namespace proxmc::internal
