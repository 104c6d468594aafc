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

/// The air's σ and the tissue's noise are the same thing only within this factor.
constexpr double magnitudeAgreement = 1.35;
/// Noise whose filter is so many times as wide as the blur, and over a voxel, shows that the FWHM leaves something out.
/// That of a penalised reconstruction is up to 1.4 times as wide.
constexpr double smootherThanTheBlur = 1.6;
/// The SD in voxels of a filter that only PET and SPECT use on their own grid. Threefold linear interpolation gives it.
constexpr double interpolatedSd = 1.3;
/// Dark voxels are air if the rest has so many times their noise: beyond what its law explains, or in all. The rest
/// must be one voxel in so many, since beads are all edge.
constexpr std::array<double, 2> quieterAir{3, 7};
constexpr std::size_t leastBright = 50;
/// Without a law, they are air if they are under this fraction of the rest, and that is one voxel in so many.
constexpr double darkestTissue = 0.05;
constexpr std::size_t leastBody = 5;
/// With fewer counts in a voxel, noise is too far from Gaussian for the intervals.
constexpr double leastCounts = 1;

class Chooser {
public:
  Chooser(const Volume& observed, const Unmeasured& unmeasured, const NoiseOptions& options, const Blur& blur)
      : m_observed(observed),
        m_filled(unmeasured.filled),
        m_options(options),
        m_blur(blur),
        m_map(observed,
              unmeasured.filled.empty() ? unmeasured.saturated : either(unmeasured.filled, unmeasured.saturated)) {}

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
      model.shape = {};
      model.lag1 =
          perAxis([&](std::size_t axis) { return m_observed.grid.size[axis] > 1 ? (*m_options.lag1)[axis] : 0; });
    }
    checkSmoothness();
    if (model.isCorrelated() && !m_difference && (m_options.sd || m_options.map || m_options.region)) {
      const std::optional<NoiseModel> unaided = unaidedNoise(model);
      model.excess = unaided ? model.sd / unaided->sd : 1;
    } else if (m_options.sd) {
      const NoiseModel unaided = roughNoise(m_observed, m_map);
      model.excess = unaided.sd > 0 && !unaided.isCorrelated() ? model.sd / unaided.sd : 1;
    }
    if (model.law) {
      model.follow(likelyIntensity(m_observed, model));
    }
    m_chosen.summary.sd = model.sd;
    m_chosen.summary.lag1 = model.lag1;
    m_chosen.summary.uncertainty = model.logSd;
    if (const Field& field = model.law ? model.field : model.scale; !field.empty()) {
      m_chosen.summary.variation = {percentileUnder(field, m_map.tissue(), 0.02),
                                    percentileUnder(field, m_map.tissue(), 0.98)};
    }
    m_chosen.tissue = m_map.tissue();
    return std::move(m_chosen);
  }

  bool findsLaw() && {
    m_map.includeSparseBackground();
    return !magnitudeNoise() && findLaw(smoothedIntensity(m_observed));
  }

private:
  NoiseModel inRegion(ConstValues scale, const Mask& region) {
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
  std::optional<NoiseModel> measure(const Field& scale, const std::optional<NoiseLaw>& law = {}) {
    std::string& source = m_chosen.summary.source;
    source = m_difference ? "repeat" : "flat tissue";
    Mask where = m_map.tissue();
    std::optional<NoiseModel> noise;
    if (m_options.region) {
      where = without(mapped<Mask>(m_options.region->values, [](float own) { return std::abs(own) > 0; }), m_filled);
      noise = inRegion(scale, where);
    } else {
      noise = m_difference ? measurePureNoise(*m_difference, scale, where)
                           : flatTissueNoise(m_observed, scale, m_map.quiet(scale), where);
    }
    if (!noise || !(noise->sd > 0)) {
      return std::nullopt;
    }
    noise->scale = scale;
    noise->law = law;
    // Anatomy has passed through the blur, so it cannot look like white noise.
    std::optional<NoiseModel> spectral =
        noise->isCorrelated() ? measureSpectrum(*noise, std::move(where)) : std::nullopt;
    if (!spectral) {
      return noise;
    }
    source = m_difference || m_options.region ? source : "spectrum";
    if (m_options.shape && !m_difference && !m_options.region) {
      spectral = withShape(*spectral, *m_options.shape, m_observed.grid, m_blur);
    }
    spectral->sd = m_difference ? noise->sd : spectral->sd;
    spectral->scale = scale;
    spectral->law = law;
    return spectral;
  }

  [[nodiscard]] std::optional<NoiseModel> measureSpectrum(const NoiseModel& rough, Mask where) const {
    if (!m_difference) {
      return m_options.region ? noiseOfRegion(m_observed, rough, where, m_blur) : unaidedNoise(rough);
    }
    const auto [pure, known] = pureNoise(std::move(where));
    return noiseOfRegion(pure, rough, known, m_blur);
  }

  /// Under a blur that is many voxels wide, and far wider than the noise's filter, a CT's shading would pass for noise.
  /// So the anatomy is then looked for on a finer scale.
  [[nodiscard]] std::optional<NoiseModel> unaidedNoise(const NoiseModel& rough) const {
    constexpr double widest = 1.5;
    const double excess = std::ranges::max(m_blur.sdVoxels(m_observed.grid)) /
                          (widest * std::max(std::ranges::max(rough.filterSdVoxels()), 1.0));
    if (rough.law || excess <= 1) {
      return spectralNoise(m_observed, rough, m_map, m_blur);
    }
    return spectralNoise(m_observed, rough, m_map, *gaussianBlur(scaled(m_blur.fwhmMm(), 1 / excess)));
  }

  /// The difference from the repeat with its gaps filled, and a mask without them.
  [[nodiscard]] std::pair<Volume, Mask> pureNoise(Mask mask) const {
    Volume pure = m_difference.value_or(m_observed);
    for (std::size_t i = 0; i < mask.size(); ++i) {
      mask[i] = mask[i] && std::isfinite(pure.values[i]);
    }
    fillMissing(pure);
    return {std::move(pure), std::move(mask)};
  }

  /// Adds to noise of this law, if any, how else it varies over the image, and measures it again with that known.
  NoiseModel withVariation(NoiseModel noise, const Field& intensity) {
    const auto [image, tissue] = pureNoise(m_map.tissue());
    const NoiseReading reading(NoiseGauge::of(noise, image.grid, m_blur), image, noise.scale, tissue, m_blur, true);
    if (noise.law) {
      noise.law->steepening = reading.steepening(m_observed, *noise.law);
      noise.follow(intensity);
    }
    noise.setField(reading.field(noise.scale));
    m_chosen.gauge = reading.gauge();
    if (noise.law ? noise.field.empty() && noise.law->steepening == 0 : noise.scale.empty()) {
      return noise;
    }
    NoiseModel again = measureOrRefuse(noise.scale, noise.law);
    again.field = std::move(noise.field);
    return again;
  }

  /// The map gives the SD, and the image the correlation if it can.
  NoiseModel fromMap(Field map) {
    checkNoiseMap(map, m_filled);
    const double median = percentileUnder(map, without(Mask(map.size(), true), m_filled), 0.5);
    map = scaleOfMap(std::move(map), m_filled, median);
    NoiseModel noise = measure(map).value_or(NoiseModel{});
    noise.logSd = 0;
    noise.sd = median;
    const auto [least, most] = std::ranges::minmax_element(map);
    noise.scale = *least == *most ? Field() : std::move(map);
    return noise;
  }

  NoiseModel measureOrRefuse(const Field& scale, const std::optional<NoiseLaw>& law) {
    std::optional<NoiseModel> noise = measure(scale, law);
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
    std::optional<NoiseModel> magnitude = m_options.power > 0.0 ? std::nullopt : magnitudeNoise();
    const Field intensity = magnitude || m_options.power == 0.0 ? Field() : smoothedIntensity(m_observed);
    const std::optional<NoiseLaw> law = intensity.empty() ? std::nullopt : findLaw(intensity);
    if (!magnitude && !law) {
      leaveOutMagnitudeAir();
    }
    NoiseModel noise =
        magnitude ? *std::move(magnitude) : measureOrRefuse(law ? law->scaleAt(intensity) : Field(), law);
    if (!m_options.region && !m_measuredInAir) {
      noise = withVariation(std::move(noise), intensity);
    }
    if (noise.law) {
      noteLaw(*noise.law, noise.sd);
    }
    return noise;
  }

  /// Air that fades to nothing is data, but has less noise than any law allows, and is left out of the estimate.
  std::optional<NoiseLaw> findLaw(const Field& intensity) {
    const LawEvidence evidence{
        m_observed, m_blur, m_map, intensity, m_difference ? m_difference->values : m_observed.values, m_options.power};
    const std::optional<NoiseLaw> law = chooseLaw(evidence);
    if (!law || countOf(m_map.dark()) == 0) {
      return law;
    }
    const Mask bright = without(m_map.tissue(), m_map.dark());
    const auto brightOverDark = [&](const Field& scale) {
      const auto sdIn = [&](const Mask& part) {
        return flatTissueNoise(m_observed, scale, part, part).value_or(NoiseModel{NAN}).sd;
      };
      return sdIn(bright) / sdIn(m_map.dark());
    };
    // A camera's dark field has read noise, which moves the law's origin, and is tissue like any other.
    const bool isAir = brightOverDark(law->scaleAt(intensity)) > quieterAir[0] ||
                       (law->origin == 0 && brightOverDark({}) > quieterAir[1]);
    if (!isAir || leastBright * countOf(bright) < countOf(m_map.tissue())) {
      return law;
    }
    m_map.restrictTissue(bright);
    return chooseLaw(evidence).value_or(*law);
  }

  /// The air of an MR that was filtered or resampled has no Rayleigh's distribution, but is still quieter than tissue.
  void leaveOutMagnitudeAir() {
    const Field& y = m_observed.values;
    const Mask bright = without(m_map.tissue(), m_map.dark());
    if (countOf(m_map.dark()) == 0 || leastBody * countOf(bright) < countOf(m_map.tissue()) ||
        std::ranges::min(y) < 0 ||
        percentileUnder(y, m_map.dark(), 0.5) > darkestTissue * percentileUnder(y, bright, 0.5)) {
      return;
    }
    TissueMap body = m_map;
    body.restrictTissue(bright);
    if (roughNoise(m_observed, body).sd > magnitudeAgreement * roughNoise(m_observed, m_map).sd) {
      m_map = std::move(body);
    }
  }

  void noteLaw(const NoiseLaw& law, double sd) {
    NoiseSummary& summary = m_chosen.summary;
    summary.power = law.power;
    summary.hotPower = law.power + law.steepening;
    summary.level = law.level;
    summary.origin = law.origin;
    if (const double counts = std::pow((law.level - law.origin) / sd, 2); counts < leastCounts) {
      m_chosen.warnings.push_back(
          text("the tissue has only about ", rounded(counts, 2),
               " counts a voxel, too few for Gaussian noise, so the intervals may not hold; bin the voxels"));
    }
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
      m_measuredInAir = air->signal.empty();
      return noise;
    }
    m_map = whole;
    return std::nullopt;
  }

  /// Along the axis that is most blurred. The others may have almost no blur to compare with.
  void checkSmoothness() {
    const Point blurSd = m_blur.sdVoxels(m_observed.grid);
    const auto axis = static_cast<std::size_t>(std::ranges::max_element(blurSd) - blurSd.begin());
    const NoiseModel& noise = m_chosen.model;
    if (!m_chosen.summary.estimated) {
      return;
    }
    if (noise.filterSdVoxels()[axis] > std::max(smootherThanTheBlur * blurSd[axis], 1.0)) {
      m_chosen.warnings.emplace_back(
          m_difference
              ? "the two scans' difference is far smoother than the blur; check that the object did not move or change"
              : "the noise is far smoother than the blur; check that the FWHM includes any filter and any "
                "interpolation");
    } else if (!noise.law && std::ranges::max(noise.filterSdVoxels()) > interpolatedSd) {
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
  /// Of a magnitude image with too little signal.
  bool m_measuredInAir = false;
  ChosenNoise m_chosen;
};

} // namespace

ChosenNoise chooseNoise(const Volume& observed, const Unmeasured& unmeasured, const NoiseOptions& options,
                        const Blur& blur) {
  return Chooser(observed, unmeasured, options, blur).choose();
}

bool followsIntensity(const Volume& observed, const Mask& filled, const Blur& blur) {
  return Chooser(observed, {filled}, {}, blur).findsLaw();
}

} // namespace proxmc::internal
