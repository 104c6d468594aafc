#include "proxmc/NoiseChoice.h"

#include <cmath>

#include "FlatTissueNoise.h"
#include "LawChoice.h"
#include "RepeatNoise.h"
#include "SpectralNoise.h"
#include "proxmc/Diagnostics.h"
#include "proxmc/Error.h"
#include "proxmc/MagnitudeFloor.h"
#include "proxmc/Morphology.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// Where the flattest tissue is flat, its SD is within about this factor of the spectrum's, and is the surer one.
constexpr double agreement = 1.2;
/// Noise is faint below this share of the tissue's usual variation. Anatomy that passes for noise has over half.
constexpr double faintNoise = 0.2;
/// Limits on coarseExcess. It is 1.0 in a phantom's background, 1.2 to 2.1 in patients' muscle, and 4 in a brain. Noise
/// that is as smooth as the blur must meet the first.
constexpr double flatPhantom = 1.4;
constexpr double flatTissue = 2.2;
/// The air's σ and the tissue's noise are the same thing only within this factor.
constexpr double magnitudeAgreement = 1.35;
/// Noise whose filter has this share of the blur's width can hardly be told from anatomy.
constexpr double nearlyTheBlur = 0.88;
/// The SD in voxels of a filter that scanners do not use on their own grid. Threefold linear interpolation gives it.
constexpr double interpolatedSd = 1.3;
/// With fewer counts in a voxel, noise is too far from Gaussian for the intervals.
constexpr double leastCounts = 1;

class Chooser {
public:
  Chooser(const Volume& observed, const Mask& filled, const NoiseOptions& options, const Blur& blur)
      : m_observed(observed), m_filled(filled), m_options(options), m_blur(blur), m_map(observed, filled) {}

  ChosenNoise choose() && {
    m_map.includeSparseBackground();
    NoiseModel& model = m_chosen.model;
    if (m_options.sd) {
      model.sd = *m_options.sd;
      m_chosen.summary.source = "given";
    } else if (m_options.map) {
      model = fromMap(m_options.map->values);
      m_chosen.summary.source = "map";
    } else {
      model = estimate();
    }
    if (m_options.lag1) {
      model.floor = NoiseModel::leastFloor;
      model.lag1 =
          perAxis([&](std::size_t axis) { return m_observed.grid.size[axis] > 1 ? (*m_options.lag1)[axis] : 0; });
    }
    checkSmoothness();
    if (m_chosen.summary.estimated && model.isCorrelated() && !m_options.lag1) {
      shapeSpectrum();
    }
    if (model.law) {
      model.follow(likelyIntensity(m_observed, model));
    }
    m_chosen.summary.sd = model.sd;
    m_chosen.summary.lag1 = model.lag1;
    m_chosen.tissue = m_map.tissue();
    return std::move(m_chosen);
  }

private:
  NoiseModel inRegion(ConstValues scale, const Volume& marked) {
    const Mask& region = m_measuredIn =
        without(mapped<Mask>(marked.values, [](float own) { return std::abs(own) > 0; }), m_filled);
    std::optional<NoiseModel> noise = m_difference ? measurePureNoise(*m_difference, scale, region)
                                                   : flatTissueNoise(m_observed, scale, region, region);
    if (!noise || !(noise->sd > 0)) {
      throw InputError(
          "noise-roi",
          text("the region's ", countOf(region),
               " voxels in the image are too few or hold no noise; mark some hundreds, at least five wide"));
    }
    return *std::move(noise);
  }

  /// Noise of this relative size, by the best means that there is.
  std::optional<NoiseModel> measure(ConstValues scale) {
    std::string& source = m_chosen.summary.source;
    source = m_difference ? "repeat" : "flat tissue";
    if (m_options.region) {
      return inRegion(scale, *m_options.region);
    }
    if (m_difference) {
      m_measuredIn = m_map.tissue();
      return measurePureNoise(*m_difference, scale, m_measuredIn);
    }
    m_measuredIn = m_map.quiet(scale);
    std::optional<NoiseModel> flat = flatTissueNoise(m_observed, scale, m_measuredIn, m_map.tissue());
    // Anatomy has passed through the blur, so it cannot look like white noise.
    if (!flat || !flat->isCorrelated()) {
      return flat;
    }
    const std::optional<SpectralNoise> spectral = spectralNoise(m_observed, scale, m_map.tissue(), m_blur);
    // Second differences hold almost none of the noise of an interpolated scan, so they may also err low.
    if (!spectral || (flat->sd < agreement * spectral->model.sd && !isInterpolated(*flat))) {
      return flat;
    }
    if (!spectral->reliable && (isFaint(*flat, scale) || isReallyFlat(*flat, scale))) {
      return flat;
    }
    source = "spectrum";
    m_measuredIn = m_map.tissue();
    return spectral->model;
  }

  [[nodiscard]] bool isReallyFlat(const NoiseModel& noise, ConstValues scale) const {
    return coarseExcess(m_observed, scale, m_measuredIn, noise, m_blur.sdVoxels(m_observed.grid)) <
           (isAsSmoothAsTheBlur(noise) ? flatPhantom : flatTissue);
  }

  /// Along the axis that is most blurred. The others may have almost no blur to compare with.
  [[nodiscard]] bool isAsSmoothAsTheBlur(const NoiseModel& noise) const {
    const std::array<double, 3> blurSd = m_blur.sdVoxels(m_observed.grid);
    const auto axis = static_cast<std::size_t>(std::ranges::max_element(blurSd) - blurSd.begin());
    const double filterSd = filterSdVoxels(std::min(noise.lag1[axis] / (1 - noise.floor), 0.999));
    return filterSd > std::max(nearlyTheBlur * blurSd[axis], 0.5);
  }

  /// Noise as smooth as the blur is usual in CT. It is believed if it is too faint to be the anatomy.
  [[nodiscard]] bool isFaint(const NoiseModel& noise, ConstValues scale) const {
    return scale.empty() && faintNoise * faintNoise * m_map.meanVariance() > noise.sd * noise.sd;
  }

  /// The map gives the SD, and the image the correlation if it can.
  NoiseModel fromMap(Field map) {
    checkNoiseMap(map, m_filled);
    const double median = percentileUnder(map, without(Mask(map.size(), true), m_filled), 0.5);
    map = scaleOfMap(std::move(map), m_filled, median);
    NoiseModel noise = measure(map).value_or(NoiseModel{});
    noise.sd = median;
    const auto [least, most] = std::ranges::minmax_element(map);
    noise.scale = *least == *most ? Field() : std::move(map);
    return noise;
  }

  NoiseModel measureOrRefuse(ConstValues scale) {
    std::optional<NoiseModel> noise = measure(scale);
    const Field& y = m_observed.values;
    if (!noise && 2 * static_cast<std::size_t>(std::ranges::count(y, 0)) > y.size()) {
      throw InputError("noise-sd",
                       "the noise cannot be estimated, as most voxels are zero; if they hold less than one count each, "
                       "bin them, and otherwise give its SD");
    }
    if (!noise) {
      throw InputError(
          "noise-sd",
          m_filled.empty()
              ? "the noise cannot be estimated, as the image is too small or has none; give its SD"
              : "the noise cannot be estimated, as too few voxels lie clear of a mask or other missing data, "
                "or they have no noise; give its SD, or the unmasked scan");
    }
    return *std::move(noise);
  }

  NoiseModel estimate() {
    NoiseSummary& summary = m_chosen.summary;
    summary.estimated = true;
    summary.powerChosen = !m_options.power;
    if (m_options.repeat) {
      m_difference = noiseOfPair(m_observed, *m_options.repeat, m_map.tissue(), m_chosen.warnings);
    }
    if (std::optional<NoiseModel> noise = m_options.power > 0.0 ? std::nullopt : magnitudeNoise()) {
      return *std::move(noise);
    }
    Field intensity = m_options.power == 0.0 ? Field() : smoothedIntensity(m_observed);
    const LawEvidence evidence{m_observed, m_map, intensity, m_difference ? m_difference->values : m_observed.values,
                               m_options.power};
    const std::optional<NoiseLaw> law = intensity.empty() ? std::nullopt : chooseLaw(evidence);
    if (!law) {
      Field scale = m_options.zones ? scaleOfZones(m_observed, m_map, m_options.zones->values) : Field();
      NoiseModel noise = measureOrRefuse(scale);
      noise.scale = std::move(scale);
      return noise;
    }
    summary.power = law->power;
    summary.level = law->level;
    summary.origin = law->origin;
    Field scale = law->scaleAt(std::move(intensity));
    NoiseModel noise = measureOrRefuse(scale);
    noise.scale = std::move(scale);
    noise.law = law;
    if (const double counts = std::pow((law->level - law->origin) / noise.sd, 2); counts < leastCounts) {
      m_chosen.warnings.push_back(
          text("the tissue has only about ", rounded(counts, 2),
               " counts a voxel, too few for Gaussian noise, so the intervals may not hold; bin the voxels"));
    }
    return noise;
  }

  /// Nothing unless the image is a magnitude. Its air is then quieter than the tissue, and is left out.
  std::optional<NoiseModel> magnitudeNoise() {
    const std::optional<RayleighAir> air = findRayleighAir(m_observed, m_map.unmasked());
    if (!air) {
      return std::nullopt;
    }
    const TissueMap whole = m_map;
    if (!air->signal.empty()) {
      m_map.restrictTissue(air->signal);
    }
    std::optional<NoiseModel> noise = measure({});
    if (noise && air->signal.empty() && !m_difference) {
      noise->sd *= air->sigma / air->sd();
    }
    if (noise && std::abs(std::log(noise->sd / air->sigma)) < std::log(magnitudeAgreement)) {
      m_chosen.magnitudeSigma = air->sigma;
      return noise;
    }
    m_map = whole;
    return std::nullopt;
  }

  void shapeSpectrum() {
    if (m_difference) {
      for (std::size_t i = 0; i < m_measuredIn.size(); ++i) {
        m_measuredIn[i] = m_measuredIn[i] && std::isfinite(m_difference->values[i]);
      }
      fillMissing(*m_difference);
    }
    measureShape(m_difference ? *m_difference : m_observed, !m_difference, m_measuredIn, m_blur, m_chosen.model);
  }

  static bool isInterpolated(const NoiseModel& noise) {
    return filterSdVoxels(std::ranges::max(noise.lag1)) > interpolatedSd;
  }

  /// Compares correlated noise with the blur, and with what the spectrum allows.
  void checkSmoothness() {
    const NoiseModel& noise = m_chosen.model;
    const std::string& source = m_chosen.summary.source;
    if (!noise.isCorrelated()) {
      return;
    }
    const bool smooth = isAsSmoothAsTheBlur(noise);
    if (smooth && source != "spectrum" && source != "repeat" && !isFaint(noise, noise.scale) &&
        !(source == "flat tissue" && isReallyFlat(noise, noise.scale))) {
      if (const auto spectral = spectralNoise(m_observed, noise.scale, m_map.tissue(), m_blur)) {
        m_chosen.excess = noise.sd / spectral->model.sd;
      }
    }
    if (smooth && m_chosen.summary.estimated) {
      m_chosen.warnings.emplace_back(
          source == "repeat"
              ? "the two scans' difference is as smooth as the blur; check that the object did not move or change"
              : "the noise is nearly as smooth as the blur, so it can hardly be told from anatomy; check that the FWHM "
                "includes any filter, or give a second scan with --noise-repeat");
    } else if (isInterpolated(noise) && m_chosen.summary.estimated) {
      m_chosen.warnings.emplace_back(
          "the noise is smooth over several voxels, as in a scan that was interpolated onto a finer grid; the FWHM "
          "must include that interpolation, and the scan's own grid would be quicker");
    }
  }

  const Volume& m_observed;
  const Mask& m_filled;
  const NoiseOptions& m_options;
  const Blur& m_blur;
  TissueMap m_map;
  /// The noise itself, from a repeat scan.
  std::optional<Volume> m_difference;
  /// Where the noise was last measured.
  Mask m_measuredIn;
  ChosenNoise m_chosen;
};

} // namespace

ChosenNoise chooseNoise(const Volume& observed, const Mask& filled, const NoiseOptions& options, const Blur& blur) {
  return Chooser(observed, filled, options, blur).choose();
}

} // namespace proxmc::internal
