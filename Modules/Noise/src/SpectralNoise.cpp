#include "SpectralNoise.h"

#include <cmath>

#include "FilteredNoise.h"
#include "Orientation.h"
#include "Separator.h"
#include "proxmc/Diagnostics.h"
#include "proxmc/Missing.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

// These were set together, on simulated tumours and brains under three kinds of reconstruction, and on CT and MR.
// docs/validation.md has the results on another seed.

/// Tissue is quiet while its curvature has at most so many times the energy of the noise's, in a window of so many SDs.
constexpr double mostLoudness = 4.5;
constexpr double loudnessWindow = 2;
/// The search starts from this fraction of the tissue, in at least so many voxels.
constexpr double leastQuiet = 0.03;
constexpr double leastQuietVoxels = 1000;
constexpr int rounds = 5;
/// Where the quieter half has no more edges than this, by orientationOverChance, all of it counts as quiet. Its very
/// quietest parts are then only where the noise is least.
constexpr double mostOrientation = 1.45;
/// Choosing the quietest tissue lowers its noise by less than this factor. Among edges, a larger rise is anatomy.
constexpr double mostGrowthAmongEdges = 1.3;

/// The Gaussian filter's fit is believed fully below the first misfit, and not at all above the second.
constexpr std::array<double, 2> misfits{1.05, 1.3};
/// Nor if its SD is under this fraction of the bound. It has then taken the noise for anatomy, and fitted only its
/// tail. Smooth noise has no white tail but that of rounding, so the second holds for a fit that is white, and is more.
constexpr std::array<double, 2> leastOfBound{0.4, 0.05};
constexpr double nearlyWhite = 0.2;
/// It only lowers a bound that is more than so many times its own power.
constexpr double fitMargin = 1.12;

/// The SD of log σ where no tissue is quiet, and where at least this fraction is.
constexpr std::array<double, 2> logSds{0.25, 0.03};
constexpr double amplyQuiet = 0.3;
/// Where less is quiet, the region of lowest local variance is preferred, unless it gives more than so many times the
/// SD. It is larger, so its window blurs the spectrum less.
constexpr double mostOfFlat = 1.05;

/// Ranks the tissue by the energy of its curvature at the blur's scale.
class Loudness {
public:
  Loudness(const Volume& observed, const NoiseModel& rough, const PowerMeter& meter, const Shells& shells,
           const Blur& blur)
      : m_shells(shells), m_inner(mapped<Mask>(meter.tissueWindow(), [](float own) { return own > 0.5; })) {
    const Grid voxels{observed.grid.size};
    const Point sd = probeWindowVoxels(observed.grid, blur);
    // Slices that are far thicker than the pixels differ everywhere, which says nothing of where the tissue is quiet.
    constexpr double farThicker = 5;
    const Point probe = perAxis([&, own = probeSdVoxels(observed.grid, blur)](std::size_t axis) {
      return observed.grid.spacingMm[axis] > farThicker * finestSpacingMm(observed.grid) ? 0 : own[axis];
    });
    Field gain(voxels.voxels());
    sumOfAxisTerms(perAxis<std::array<Field, 3>>([&](std::size_t axis) {
                     return mapped(frequenciesOf(voxels, axis),
                                   [&](double k) { return std::pow(probe[axis] * std::sin(k), 2); });
                   }),
                   gain);
    gain = std::move(gain) * gaussianGain(voxels, sd);
    m_power = shells.means(squared(gain));
    m_energy = squared(1 / rough.sd * filter(voxels, std::move(gain))(observed.values));
    // A penalty smooths the inside of a hot organ most. Dividing by s, not s², keeps that from ranking as quietest.
    for (std::size_t i = 0; i < rough.scale.size(); ++i) {
      m_energy[i] /= rough.scale[i] * (rough.law ? std::min(rough.scale[i], 1.0F) : rough.scale[i]);
    }
    smoother(voxels.size, scaled(sd, loudnessWindow)).apply(m_energy, m_energy);
    m_soften = smoother(voxels.size, sd);
  }

  /// This fraction of the tissue, or enough of it to measure.
  [[nodiscard]] double fractionFor(double fraction) const {
    return std::clamp(leastQuietVoxels / static_cast<double>(countOf(m_inner)), fraction, 1.0);
  }

  /// The loudness below which that lies.
  [[nodiscard]] double at(double fraction) const { return percentileUnder(m_energy, m_inner, fractionFor(fraction)); }

  /// That of noise with this power in each shell.
  [[nodiscard]] double of(std::vector<double> noise) const {
    std::ranges::transform(noise, m_power, noise.begin(), std::multiplies());
    return m_shells.variance(noise);
  }

  /// A window over the tissue that is no louder, and the fraction that this is.
  [[nodiscard]] std::pair<Field, double> upTo(double loudness) const {
    Field quiet = tabulate(m_energy.size(), [&](std::size_t i) { return m_inner[i] && m_energy[i] <= loudness; });
    const double fraction = sumOf(quiet) / static_cast<double>(countOf(m_inner));
    return {squared(m_soften(std::move(quiet))), fraction};
  }

private:
  const Shells& m_shells;
  Mask m_inner;
  Field m_energy;
  std::vector<double> m_power;
  LinearOperator m_soften;
};

struct QuietTissue {
  Periodogram periodogram;
  /// The noise's power in each shell.
  std::vector<double> noise;
  /// Of all the tissue.
  double fraction = 0;
  /// The noise's SD over what the least tissue gave.
  double growth = 1;
};

/// Takes in the tissue up to the least loudness, and then all that the noise found so far explains, but none
/// that would raise its SD more than `mostGrowth` times.
QuietTissue growQuietTissue(const Periodogram& all, double least, double mostGrowth, const Loudness& loudness,
                            const PowerMeter& meter, const Separator& separator) {
  constexpr double settled = 0.03;
  QuietTissue quiet{all, separator.noiseIn(all)};
  double first = 0;
  for (int round = 0; round < rounds; ++round) {
    const auto [window, fraction] =
        loudness.upTo(std::max(round == 0 ? 0 : mostLoudness * loudness.of(quiet.noise), least));
    std::optional<Periodogram> next =
        std::abs(fraction - quiet.fraction) > settled * fraction ? meter.within(window) : std::nullopt;
    if (!next) {
      break;
    }
    std::vector<double> noise = separator.noiseIn(*next);
    const double sd = std::sqrt(separator.shells().variance(noise));
    first = round == 0 ? sd : first;
    if (sd > mostGrowth * first) {
      quiet.growth = mostGrowth;
      break;
    }
    quiet = {*std::move(next), std::move(noise), fraction, sd / first};
  }
  return quiet;
}

/// Lowers the power in each shell toward the fit's. Returns how far the fit was believed.
double lowerToFit(std::vector<double>& noise, const FilteredNoise& fit, double rounding, const Shells& shells,
                  const Grid& grid) {
  const bool white = std::ranges::max(fit.model.lag1) < nearlyWhite && fit.model.sd > rounding;
  if (fit.model.sd < leastOfBound[white ? 1 : 0] * std::sqrt(shells.variance(noise))) {
    return 0;
  }
  const double belief = std::clamp((misfits[1] - fit.misfit) / (misfits[1] - misfits[0]), 0.0, 1.0);
  const std::vector<double> fitted = shells.means(squared(fit.model.sd * fit.model.gain(grid)));
  // The tails of real noise are longer than a Gaussian's, so the fit counts only where it has much of its power.
  const double tail = std::ranges::max(fitted) / 30;
  for (std::size_t s = 0; s < noise.size(); ++s) {
    noise[s] *= std::pow(std::min(fitMargin * fitted[s] / noise[s], 1.0), belief * fitted[s] / (fitted[s] + tail));
  }
  return belief;
}

} // namespace

std::optional<NoiseModel> noiseOfRegion(const Volume& observed, const NoiseModel& rough, const Mask& region,
                                        const Blur& blur) {
  const std::optional<Periodogram> all = PowerMeter(observed, rough.sdImage(region.size()), region, blur).within({});
  if (!all) {
    return std::nullopt;
  }
  const Separator separator(observed.grid, blur);
  NoiseModel model = separator.modelOf(separator.noiseIn(*all), *all);
  model.sd *= rough.sd;
  return model;
}

NoiseModel withShape(const NoiseModel& estimate, const NoiseShape& shape, const Grid& grid, const Blur& blur) {
  NoiseModel known = estimate;
  known.lag1 = shape.lag1;
  known.floor = shape.floor;
  known.shape = {shape.frequencies, shape.logarithms};
  const Shells shells(squaredProbeFrequencies(grid, blur));
  const std::vector<double> found = shells.means(squared(estimate.gain(grid)));
  const std::vector<double> expected = shells.means(squared(known.gain(grid)));
  // Where the noise has a tenth of its greatest power or more, and so is neither a floor nor a leak.
  std::vector<double> ratios;
  for (std::size_t s = 0; s < found.size(); ++s) {
    ratios.insert(ratios.end(), 10 * expected[s] >= std::ranges::max(expected) ? 1 : 0, found[s] / expected[s]);
  }
  known.sd *= std::sqrt(percentile(ratios, 0.4));
  return known;
}

std::optional<NoiseModel> spectralNoise(const Volume& observed, const NoiseModel& rough, const TissueMap& map,
                                        const Blur& blur) {
  const Mask& tissue = map.tissue();
  const PowerMeter meter(observed, rough.sdImage(tissue.size()), tissue, blur);
  const std::optional<Periodogram> all = meter.within({});
  if (!all) {
    return std::nullopt;
  }
  const Separator separator(observed.grid, blur);
  const Loudness loudness(observed, rough, meter, separator.shells(), blur);
  const double median = loudness.at(0.5);
  const bool hasEdges =
      !(orientationOverChance(observed, reciprocals(rough.sdImage(tissue.size())),
                              loudness.upTo(median).first * meter.tissueWindow(), blur) < mostOrientation);
  QuietTissue quiet = growQuietTissue(*all, hasEdges ? loudness.at(leastQuiet) : median,
                                      hasEdges ? mostGrowthAmongEdges : HUGE_VAL, loudness, meter, separator);

  const std::optional<FilteredNoise> fit = fitFilteredNoise(*all, separator.bins(), observed.grid, blur);
  const double rounding = isWhole(observed.values) ? 1 / (2 * rough.sd) : 0;
  const double belief = fit ? lowerToFit(quiet.noise, *fit, rounding, separator.shells(), observed.grid) : 0;

  NoiseModel model = separator.modelOf(quiet.noise, quiet.periodogram);
  // Flat places that are small beside the blur's windows, as in a phantom's inserts, show in the plain local variance.
  // Under a law that would prefer a penalised reconstruction's smoothest parts.
  if (!rough.law && quiet.fraction < amplyQuiet) {
    std::optional<NoiseModel> flat = noiseOfRegion(observed, rough, map.quiet(rough.scale), blur);
    if (flat && flat->sd < mostOfFlat * model.sd * rough.sd) {
      model = *std::move(flat);
      model.sd /= rough.sd;
    }
  }
  model.widestBlur = hasEdges ? separator.widestBlur(*all, quiet.noise) : 1;
  model.sd *= rough.sd;
  const double ample =
      hasEdges && quiet.growth >= mostGrowthAmongEdges
          ? 0
          : (quiet.fraction - (hasEdges ? loudness.fractionFor(leastQuiet) : 0)) / (amplyQuiet - leastQuiet);
  model.logSd = std::lerp(logSds[0], logSds[1], std::clamp(ample, belief, 1.0));
  return model.sd > 0 ? std::optional(std::move(model)) : std::nullopt;
}

} // namespace proxmc::internal
