#include "proxmc/NoiseChoice.h"

#include <cmath>

#include "proxmc/Diagnostics.h"
#include "proxmc/Error.h"
#include "proxmc/NoiseEstimate.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// In voxels. Less loses more of a lesion's total. More lets the mean ring, and understates a small lesion's noise.
constexpr double smoothingSd = 1.5;
/// Below this share of the tissue's median the variance falls no further, since scatter and randoms remain.
constexpr double leastLevel = 0.1;
/// Halfway between constant noise and a variance in proportion to the intensity.
constexpr double countingExponent = 0.25;
/// Counted images have at least this much noise for their level. In a cleaner one, what grows is texture.
constexpr double leastCountingNoise = 0.03;
/// A map that spans more would need a step too small to be of use.
constexpr double widestMap = 1000;

double medianUnder(ConstValues values, const Mask& mask) {
  std::vector<double> chosen;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (mask[i]) {
      chosen.push_back(values[i]);
    }
  }
  return chosen.empty() ? 0 : percentile(std::move(chosen), 0.5);
}

Field smoothed(const Volume& observed) {
  const double fwhm = smoothingSd * fwhmPerSd;
  Transform transform(observed.grid.size, Boundary::Mirror);
  Field values(observed.values.size());
  transform.filter(observed.values, gaussianTransfer(transform, {fwhm, fwhm, fwhm}), values);
  return values;
}

class Chooser {
public:
  Chooser(const Volume& observed, const Mask& filled, const NoiseOptions& options)
      : m_observed(observed), m_filled(filled), m_options(options), m_regions(observed, filled) {}

  ChosenNoise choose() && {
    ChosenNoise chosen;
    if (m_options.sd) {
      chosen.model.sd = *m_options.sd;
    } else if (m_options.map) {
      chosen.model = fromMap(m_options.map->values);
    } else {
      chosen.model = estimate(chosen.summary);
    }
    if (m_options.lag1) {
      chosen.model.floor = NoiseModel::leastFloor;
      for (std::size_t axis = 0; axis < 3; ++axis) {
        chosen.model.lag1[axis] = m_observed.grid.size[axis] > 1 ? (*m_options.lag1)[axis] : 0;
      }
    }
    chosen.summary.sd = chosen.model.sd;
    chosen.summary.lag1 = chosen.model.lag1;
    chosen.tissue = m_regions.tissue();
    return chosen;
  }

private:
  [[nodiscard]] std::optional<NoiseModel> measure(ConstValues scale) const {
    if (!m_options.region) {
      return measureNoise(m_observed, scale, m_regions.quiet(scale), m_regions.tissue());
    }
    Mask region(m_observed.values.size());
    for (std::size_t i = 0; i < region.size(); ++i) {
      region[i] = std::abs(m_options.region->values[i]) > 0 && (m_filled.empty() || !m_filled[i]);
    }
    std::optional<NoiseModel> noise = measureNoise(m_observed, scale, region, region);
    if (!noise) {
      throw InputError(
          "noise-roi",
          text("the region's ", std::count(region.begin(), region.end(), true),
               " voxels in the image are too few or hold no noise; mark some hundreds, at least five wide"));
    }
    return noise;
  }

  /// The map gives the SD, and the image the correlation if it can.
  [[nodiscard]] NoiseModel fromMap(Field map) const {
    if (std::count(map.begin(), map.end(), NoiseOptions::beyondTheMap) > 0) {
      throw InputError("noise-map", "it does not cover the whole image; check that both are in the same coordinates");
    }
    Mask known(map.size());
    for (std::size_t i = 0; i < map.size(); ++i) {
      known[i] = m_filled.empty() || !m_filled[i];
      if (known[i] && !(map[i] > 0 && std::isfinite(map[i]))) {
        throw InputError("noise-map", text("an SD must be positive in every voxel, but one is ", map[i],
                                           "; raise it, or crop it away"));
      }
    }
    const double median = medianUnder(map, known);
    for (std::size_t i = 0; i < map.size(); ++i) {
      map[i] = known[i] ? static_cast<float>(map[i] / median) : 1;
    }
    const auto [least, most] = std::minmax_element(map.begin(), map.end());
    if (*most > widestMap * *least) {
      throw InputError("noise-map",
                       text("its largest SD is more than ", widestMap, " times its smallest; raise the small ones"));
    }
    NoiseModel noise = measure(map).value_or(NoiseModel{});
    noise.sd = median;
    noise.scale = *least == *most ? Field() : std::move(map);
    return noise;
  }

  [[nodiscard]] NoiseModel measureOrRefuse(ConstValues scale) const {
    std::optional<NoiseModel> noise = measure(scale);
    if (!noise) {
      throw InputError("noise-sd",
                       m_filled.empty()
                           ? "the noise cannot be estimated, as the image is too small or has none; give its SD"
                           : "the noise cannot be estimated, as too few voxels lie clear of those with no data, or "
                             "they have no noise; give its SD");
    }
    return *std::move(noise);
  }

  NoiseModel estimate(NoiseSummary& summary) const {
    summary.estimated = true;
    summary.powerChosen = !m_options.power;
    const bool counts = hasTrueZero(m_observed.values);
    if (m_options.power > 0.0 && !counts) {
      throw InputError("noise-power",
                       "noise that grows with intensity needs zero to mean no signal, but much of the image is "
                       "negative; give --noise-power 0");
    }
    if (m_options.power == 0.0 || !counts) {
      return measureOrRefuse({});
    }
    Field scale = smoothed(m_observed);
    const double level = medianUnder(scale, m_regions.tissue());
    if (!m_options.power || !(level > 0)) {
      NoiseModel constant = measureOrRefuse({});
      if (!(level > 0) || constant.sd < leastCountingNoise * level ||
          fineDetailExponent(m_observed, scale, m_regions.unmasked(), level) < countingExponent) {
        return constant;
      }
    }
    summary.power = m_options.power.value_or(1);
    summary.level = level;
    scale = scaleAtIntensity(std::move(scale), level, summary.power);
    NoiseModel noise = measureOrRefuse(scale);
    noise.scale = std::move(scale);
    noise.followsIntensity = true;
    return noise;
  }

  const Volume& m_observed;
  const Mask& m_filled;
  const NoiseOptions& m_options;
  Regions m_regions;
};

} // namespace

Field scaleAtIntensity(Field intensity, double level, double power) {
  for (float& value : intensity) {
    value = static_cast<float>(std::pow(std::max(value / level, leastLevel), power / 2));
  }
  return intensity;
}

ChosenNoise chooseNoise(const Volume& observed, const Mask& filled, const NoiseOptions& options) {
  return Chooser(observed, filled, options).choose();
}

} // namespace proxmc::internal
