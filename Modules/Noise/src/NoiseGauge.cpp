#include "proxmc/NoiseGauge.h"

#include <cmath>

#include "Shells.h"
#include "proxmc/Diagnostics.h"
#include "proxmc/Morphology.h"
#include "proxmc/NoiseScale.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

/// The band begins where this fraction of the noise's variance lies below it.
constexpr double fractionBelow = 0.8;
/// The frequency of the coarse detail, at which anatomy stands far above noise of any kind.
constexpr double coarseFrequency = 0.7;
constexpr double leastCutoff = 2 * coarseFrequency;
/// Anatomy may have this fraction of the band's energy, if its power falls as the cube of the frequency. That of edges
/// falls faster, and that of a brain's cortex about so.
constexpr double mostAnatomy = 0.25;
/// Redness is the coarse detail's energy over the band's. In pure noise, chance seldom raises it by this factor.
constexpr double chanceRedness = 3;
/// The SD of the window in which the two energies are compared, in that of the blur.
constexpr double nearWindow = 1.5;
/// Tissue must fill this fraction of that window. Skin and a couch are thin, and as fine as noise.
constexpr double leastTissue = 0.9;
/// Noise has a kurtosis of 3, and vessels and fibres far more. It is taken over so many independent values.
constexpr double mostKurtosis = 4.5;
constexpr double valuesForKurtosis = 100;

/// So many independent values give the SD to 2%. The field is found in the wider window first, which reaches across
/// bone and tumours.
constexpr std::array<double, 2> valuesInWindows{15000, 1000};
/// A reading is ignored where under the first fraction of the tissue is clear, and counts fully from the second.
constexpr std::array<double, 2> clearFractions{0.2, 0.45};
/// No spot counts as having less than this fraction of the expected energy.
constexpr float quietest = 0.2F;
/// A slice's noise is read from this quantile of its squares, which in Gaussian noise lies at the second value, and is
/// as sure as the variance of this fraction of them would be.
constexpr std::array<double, 2> sliceQuantile{0.3, 0.1485};
constexpr double quantileEfficiency = 0.2;
/// The fraction of the tissue that is quieter than the gauge expects.
constexpr double quieterFraction = 0.3;
/// In log SD. A smaller difference is ignored, and so is one of under so many standard errors more. A slice's own
/// factor is only for the steps that the smooth field cannot follow.
constexpr double leastDifference = 0.1;
constexpr double leastSliceDifference = 0.15;
constexpr double standardErrors = 3;
/// Chance alone changes a corner or two. A field must change more than this fraction of the tissue.
constexpr double leastChanged = 0.003;
/// Too little noise invents detail, so the field is trusted further upward than downward.
constexpr std::array<float, 2> fieldRange{0.6F, 30};
/// Parallel MR and CT through the shoulders stay under this. A muscle's texture may not.
constexpr float mostWithinSlices = 4;

/// Tissue is hot from this many times the law's level.
constexpr double hotTissue = 2;
/// The median of a standard normal variable's square.
constexpr double medianSquare = 0.455;
/// Resolution modelling adds about 0.4 to the power.
constexpr double mostSteepening = 0.6;

/// Zero up to a threshold, and nearly the value itself far beyond it (Breiman's garrote).
double beyondChance(double value, double threshold) {
  return std::abs(value) > threshold ? value - threshold * threshold / value : 0;
}

struct Slice {
  std::size_t z;
  /// The logarithm of its noise's SD, and one over the variance of that estimate.
  double logSd;
  double precision;
  double trust;
};

/// Gives runs of slices one SD, with the precision of them all. A run is split where its two parts differ most surely,
/// for as long as they differ plainly (binary segmentation).
void poolAlike(std::vector<Slice>& slices) {
  const auto pooled = [](std::span<const Slice> run) {
    const double precision = sumOf(run, std::mem_fn(&Slice::precision));
    return std::pair(sumOf(run, [](const Slice& own) { return own.logSd * own.precision; }) / precision, precision);
  };
  std::vector<std::span<Slice>> runs(slices.empty() ? 0 : 1, slices);
  while (!runs.empty()) {
    const std::span<Slice> run = runs.back();
    runs.pop_back();
    std::size_t split = 0;
    double surest = 0;
    for (std::size_t n = 1; n < run.size(); ++n) {
      const auto [first, firstPrecision] = pooled(run.first(n));
      const auto [second, secondPrecision] = pooled(run.subspan(n));
      const double error = std::sqrt(1 / firstPrecision + 1 / secondPrecision);
      if (const double gap = std::abs(first - second);
          gap > leastSliceDifference + standardErrors * error && gap / error > surest) {
        surest = gap / error;
        split = n;
      }
    }
    if (split > 0) {
      runs.insert(runs.end(), {run.first(split), run.subspan(split)});
      continue;
    }
    const auto [logSd, precision] = pooled(run);
    for (Slice& slice : run) {
      slice.logSd = logSd;
      slice.precision = precision;
    }
  }
}

double trustIn(double clearFraction) {
  return std::clamp((clearFraction - clearFractions[0]) / (clearFractions[1] - clearFractions[0]), 0.0, 1.0);
}

Field bandSquares(const Grid& grid, const Blur& blur) {
  return laplacianSpectrum(grid.size, probeSdVoxels(grid, blur));
}

Field bandGain(Field squares, double cutoff) {
  const auto rate = static_cast<float>(-2 / (cutoff * cutoff));
  std::ranges::transform(squares, squares.begin(), [=](float square) { return 1 - std::exp(rate * square); });
  return squared(squared(std::move(squares)));
}

/// The energy of the coarse detail over the band's, in an image of this power.
double rednessOf(const Field& power, const Field& squares, double cutoff) {
  return innerProduct(squared(bandAround(squares, coarseFrequency)), power) /
         innerProduct(squared(bandGain(squares, cutoff)), power);
}

/// Under a blur of seven tenths the stated width, which may be too large.
Field anatomyPower(const Field& squares, const Grid& grid, const Blur& blur) {
  return mapped(squares, [](float square) { return square > 0 ? 1 / (square * std::sqrt(square)) : 0; }) *
         mapped(blur.gain(grid), [](float gain) { return std::abs(gain); });
}

/// The square of a filtered image, in some unit.
Field energyOf(const Volume& image, Field gain, double unit) {
  return squared(1 / unit * filter(Grid{image.grid.size}, std::move(gain))(image.values));
}

} // namespace

NoiseGauge NoiseGauge::of(const NoiseModel& noise, const Grid& grid, const Blur& blur) {
  const Field squares = bandSquares(grid, blur);
  const Shells shells(squares);
  const Field power = squared(noise.gain(grid));
  const std::vector<double> means = shells.means(power);
  std::size_t shell = 0;
  for (double rest = fractionBelow * sumOf(power); shell + 1 < shells.size(); ++shell) {
    if (rest -= means[shell] * shells.count(shell); rest < 0) {
      break;
    }
  }
  NoiseGauge gauge{std::max(shells.frequency(shell), leastCutoff)};

  const double own = rednessOf(power, squares, gauge.cutoff);
  const double anatomy = rednessOf(anatomyPower(squares, grid, blur), squares, gauge.cutoff);
  gauge.mostRedness = std::max(chanceRedness * own, own + mostAnatomy * anatomy);
  const Field passed = squared(bandGain(squares, gauge.cutoff)) * power;
  const auto n = static_cast<double>(power.size());
  gauge.independent = std::pow(sumOf(passed), 2) / squaredNorm(passed) / n;
  gauge.sd = noise.sd * std::sqrt(sumOf(passed) / n);
  return gauge;
}

NoiseGauge NoiseGauge::ofGrain(const Grid& grid, const Blur& blur, double sd) {
  const Field squares = bandSquares(grid, blur);
  return {leastCutoff, mostAnatomy * rednessOf(anatomyPower(squares, grid, blur), squares, leastCutoff), 0.3, sd};
}

LinearOperator NoiseGauge::band(const Grid& grid, const Blur& blur) const {
  return filter(Grid{grid.size}, bandGain(bandSquares(grid, blur), cutoff));
}

NoiseReading::NoiseReading(const NoiseGauge& gauge, const Volume& observed, ConstValues scale, const Mask& tissue,
                           const Blur& blur, bool calibrates)
    : m_gauge(gauge),
      m_grid(observed.grid),
      m_near(smoother(m_grid.size, scaled(probeWindowVoxels(m_grid, blur), nearWindow))),
      m_slices(m_grid.size[2], 1) {
  const Field squares = bandSquares(m_grid, blur);
  m_energy = energyOf(observed, bandGain(squares, gauge.cutoff), gauge.sd);
  const Field inside = m_near({tissue.begin(), tissue.end()});
  m_inner = maskWhere(tissue.size(), [&](std::size_t i) { return tissue[i] && inside[i] > leastTissue; });
  const Field red =
      m_near(energyOf(observed, bandAround(squares, coarseFrequency), gauge.sd) - gauge.mostRedness * m_energy);
  m_plain = maskWhere(tissue.size(), [&](std::size_t i) { return m_inner[i] && red[i] < 0; });
  if (dimensionOf(m_grid.size) == 3) {
    measureSlices(energyOver(scale), calibrates);
  }

  // Without a cap, rounding in the transform would carry a bone's fourth power across the image.
  constexpr float cap = 1e3F;
  const Field energy = mapped(energyOver(scale), [=](float own) { return std::min(own, cap); });
  const LinearOperator around = windowFor(valuesForKurtosis);
  const Field sparse = around(squared(energy)) - mostKurtosis * squared(around(energy));
  m_clear = maskWhere(tissue.size(), [&](std::size_t i) { return m_plain[i] && sparse[i] < 0 && energy[i] < cap; });
  if (calibrates && countOf(m_clear) > 0) {
    m_gauge.usualReading = percentileUnder(averageOf(energy, windowFor(valuesInWindows[1])), m_clear, quieterFraction);
  }
}

LinearOperator NoiseReading::windowFor(double independentValues) const {
  return windowHolding(independentValues / m_gauge.independent, m_grid);
}

Field NoiseReading::energyOver(ConstValues scale) const {
  Field energy = Field(m_energy) * reciprocals(squared({scale.begin(), scale.end()}));
  const std::size_t slice = strides(m_grid.size)[2];
  for (std::size_t z = 0; z < m_slices.size(); ++z) {
    multiply(1 / (m_slices[z] * m_slices[z]), Values(energy).subspan(z * slice, slice));
  }
  return energy;
}

void NoiseReading::measureSlices(const Field& energy, bool calibrates) {
  std::vector<Slice> slices;
  const std::size_t stride = strides(m_grid.size)[2];
  for (std::size_t z = 0; z < m_slices.size(); ++z) {
    std::vector<double> squares;
    double plain = 0;
    for (std::size_t i = z * stride; i < (z + 1) * stride; ++i) {
      squares.insert(squares.end(), m_inner[i] ? 1 : 0, energy[i]);
      plain += m_plain[i] ? 1 : 0;
    }
    if (const auto count = static_cast<double>(squares.size()); plain > 0 && trustIn(plain / count) > 0) {
      const double variance = std::max(percentile(std::move(squares), sliceQuantile[0]) / sliceQuantile[1], 1e-6);
      slices.push_back(
          {z, std::log(variance) / 2, 2 * quantileEfficiency * m_gauge.independent * count, trustIn(plain / count)});
    }
  }
  poolAlike(slices);
  const double usual =
      calibrates && !slices.empty()
          ? percentile(mapped<std::vector<double>>(slices, std::mem_fn(&Slice::logSd)), quieterFraction)
          : 0;
  m_gauge.sd *= std::exp(usual);
  multiply(static_cast<float>(std::exp(-2 * usual)), m_energy);
  for (const Slice& slice : slices) {
    const double own = slice.logSd - usual;
    const double change = std::abs(own) > leastSliceDifference + standardErrors / std::sqrt(slice.precision) ? own : 0;
    // The mirror at a face takes some of the finest detail from its slice, which is never truly quieter.
    const float least = slice.z == 0 || slice.z + 1 == m_slices.size() ? 1 : fieldRange[0];
    m_slices[slice.z] = std::clamp(static_cast<float>(std::exp(slice.trust * change)), least, fieldRange[1]);
  }
}

/// Anatomy only ever adds, so it is the harmonic mean, which the quiet spots between vessels decide.
Field NoiseReading::averageOf(Field energy, const LinearOperator& window) const {
  m_near.apply(energy, energy);
  for (std::size_t i = 0; i < energy.size(); ++i) {
    energy[i] = m_clear[i] ? 1 / std::max(energy[i], quietest) : 0;
  }
  window.apply(energy, energy);
  const Field weight = window({m_clear.begin(), m_clear.end()});
  return tabulate(energy.size(),
                  [&](std::size_t i) { return std::max(weight[i], 1e-5F) / std::max(energy[i], 1e-5F); });
}

Field NoiseReading::field(ConstValues scale) const {
  const Field energy = 1 / m_gauge.usualReading * energyOver(scale);
  Field field(energy.size(), 1);
  Field trust(energy.size(), 1);
  for (const double values : valuesInWindows) {
    const LinearOperator window = windowFor(values);
    const Field reading = averageOf(reciprocals(squared(field)) * energy, window);
    const Field clear = window({m_clear.begin(), m_clear.end()});
    const Field inner = window({m_inner.begin(), m_inner.end()});
    for (std::size_t i = 0; i < field.size(); ++i) {
      trust[i] = clear[i] > 1e-4F ? std::min(trust[i], static_cast<float>(trustIn(clear[i] / inner[i]))) : 0;
      if (const double change = std::log(reading[i]) / 2; std::abs(change) > leastDifference && trust[i] > 0) {
        const double threshold = leastDifference + standardErrors / std::sqrt(2 * values * clear[i]);
        field[i] *= static_cast<float>(std::exp(trust[i] * beyondChance(change, threshold)));
      }
    }
  }
  const std::size_t slice = strides(m_grid.size)[2];
  for (std::size_t i = 0; i < field.size(); ++i) {
    field[i] = std::max(std::min(field[i], mostWithinSlices) * m_slices[i / slice], fieldRange[0]);
  }
  const Mask changed = mapped<Mask>(field, [](float own) { return std::abs(std::log(own)) > leastDifference; });
  return shareIn(m_inner, changed) > leastChanged ? field : Field();
}

double NoiseReading::steepening(const Volume& observed, const NoiseLaw& law) const {
  // The usual smoothing would lower a small object, and its noise would seem too large for it. But only that tells an
  // object from a spike of noise.
  const Field smooth = smoothedIntensity(observed);
  const Field intensity = smoother(m_grid.size, {0.7, 0.7, 0.7})(observed.values);
  const Field energy = energyOver(law.scaleAt(intensity));
  // Hot tissue is compared with what is like it in all else.
  const Mask usual = maskWhere(energy.size(), [&](std::size_t i) {
    return m_plain[i] && smooth[i] < std::lerp(law.origin, law.level, hotTissue);
  });
  const double base = std::max(percentileUnder(energy, usual, 0.5) / medianSquare, 1.0);
  std::vector<std::array<double, 2>> hot;
  for (std::size_t i = 0; i < energy.size(); ++i) {
    const auto height = [&](const Field& image) { return (image[i] - law.origin) / (law.level - law.origin); };
    if (m_plain[i] && std::min(height(smooth), height(intensity)) > hotTissue) {
      hot.push_back({std::log(height(intensity)), energy[i] / base});
    }
  }
  const double squares = sumOf(hot, [](const auto& voxel) { return voxel[0] * voxel[0]; });
  if (!(squares > 0)) {
    return 0;
  }
  // Fisher's scoring for the variance exp(slope · x), with squares cut at 3.5 SDs.
  double slope = 0;
  for (int iteration = 0; iteration < 8; ++iteration) {
    const auto score = [&](const auto& voxel) {
      return voxel[0] * (std::min(voxel[1] * std::exp(-slope * voxel[0]), 3.5 * 3.5) - 1);
    };
    slope = std::clamp(slope + sumOf(hot, score) / squares, 0.0, 1.0);
  }
  const double error = std::sqrt(2 / (m_gauge.independent * squares));
  return std::min(beyondChance(slope, leastDifference + 2 * error), mostSteepening);
}

} // namespace proxmc::internal
