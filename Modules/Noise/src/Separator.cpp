#include "Separator.h"

#include <numeric>

#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

// These were set together with those of SpectralNoise.cpp.

/// The range of q in which the power of anatomy is read. Below it, the window mixes in the anatomy's outline.
constexpr std::array<double, 2> anatomyRange{0.5, 1.6};
/// Anatomy is given this fraction of the power where it comes nearest to having it all.
constexpr double anatomyFraction = 0.7;
/// Below the q at which noise has half the power, the noise is taken to fall as this power of q, times the blur's
/// power. It lies between the 0 of white noise and the 1 of converged tomography.
constexpr double rampPower = 0.4;
constexpr double rampStart = 0.3;

/// Anatomy's fall is judged from this q until the narrowed blur passes this power, in what exceeds so many times the
/// noise.
constexpr double lowFrequency = 0.6;
constexpr double faintestPower = 1e-4;
constexpr double noiseAllowance = 2;

/// How far the power in one direction lies from its shell's, in its logarithm. A bin that is less sure counts less.
constexpr double directionSpread = 0.3;

/// A ratio of powers, drawn toward one as far as this variance of its logarithm explains it.
double shrunk(double ratio, double chance) {
  // The logarithm of a χ² variable is low by half its variance.
  const double excess = std::log(ratio) + chance / 2;
  const double spread = std::max(directionSpread * directionSpread, excess * excess - 2 * chance);
  return std::exp(spread / (spread + chance) * excess);
}

} // namespace

Separator::Separator(const Grid& grid, const Blur& blur)
    : m_grid(grid),
      m_blur(blur),
      m_shells(squaredProbeFrequencies(grid, blur)),
      m_bins(grid, blur),
      m_counts(m_bins.sums([](std::size_t /*k*/) { return 1; })),
      m_blurPower(m_shells.means(squared(blur.gain(grid)))) {}

std::vector<double> Separator::noiseIn(const Periodogram& periodogram) const {
  std::vector<double> power = m_shells.means(periodogram.power);
  const auto form = [&](std::size_t s) { return m_blurPower[s] / std::pow(m_shells.frequency(s), 4); };
  std::size_t nearest = 0;
  double room = HUGE_VAL;
  for (std::size_t s = 1; s < power.size() && !(nearest > 0 && m_shells.frequency(s) > anatomyRange[1]); ++s) {
    const double own = power[s] * std::exp(std::sqrt(periodogram.chance(m_shells.count(s)))) / form(s);
    if (m_shells.frequency(s) > anatomyRange[0] && own < room) {
      room = own;
      nearest = s;
    }
  }
  if (nearest == 0) {
    return power;
  }
  std::size_t crossover = 0;
  for (std::size_t s = nearest; s < power.size(); ++s) {
    const double anatomy = anatomyFraction * room * form(s);
    crossover = crossover == 0 && 2 * anatomy < power[s] ? s : crossover;
    power[s] = std::max(power[s] - anatomy, (1 - anatomyFraction) * power[s]);
  }
  crossover = crossover == 0 ? power.size() - 1 : crossover;
  const auto ramp = [&](std::size_t s) {
    return m_blurPower[s] * std::pow(std::max(m_shells.frequency(s), rampStart), rampPower);
  };
  for (std::size_t s = 0; s < crossover; ++s) {
    power[s] = power[crossover] * ramp(s) / ramp(crossover);
  }
  return power;
}

NoiseModel Separator::modelOf(const std::vector<double>& noise, const Periodogram& periodogram) const {
  const std::vector<double> whole = m_shells.means(periodogram.power);
  const std::vector<double> found = m_bins.sums([&](std::size_t k) { return periodogram.power[k]; });
  const std::vector<double> even = m_bins.sums([&](std::size_t k) { return whole[m_shells.of(k)]; });
  std::vector<double> power = m_bins.sums([&](std::size_t k) { return noise[m_shells.of(k)]; });
  const auto ofNoise =
      tabulate<std::vector<double>>(power.size(), [&](std::size_t b) { return std::min(power[b] / even[b], 1.0); });

  // Each axis's own profile is pooled over the other two, and so is far surer than a bin.
  std::vector<double> direction(power.size(), 1);
  for (std::size_t axis = 0; axis < 3; ++axis) {
    std::vector<SumPair> sums(m_bins.counts()[axis]);
    forEachVoxel(m_bins.counts(), [&](std::size_t b, const Size& at) {
      const double weight = found[b] > 0 ? ofNoise[b] * m_counts[b] : 0;
      addTo(sums[at[axis]], {weight > 0 ? weight * found[b] / (even[b] * direction[b]) : 0, weight});
    });
    forEachVoxel(m_bins.counts(), [&](std::size_t b, const Size& at) {
      const auto [sum, weight] = sums[at[axis]];
      direction[b] *= weight > 0 ? shrunk(sum / weight, periodogram.chance(weight)) : 1;
    });
  }
  for (std::size_t b = 0; b < power.size(); ++b) {
    if (found[b] > 0) {
      direction[b] *= shrunk(found[b] / (even[b] * direction[b]), periodogram.chance(m_counts[b]));
      power[b] *= std::pow(direction[b], ofNoise[b]);
    }
  }
  return tabulated(power);
}

double Separator::widestBlur(const Periodogram& tissue, const std::vector<double>& noise) const {
  const std::vector<double> power = m_shells.means(tissue.power);
  std::size_t low = 0;
  while (low < power.size() && m_shells.frequency(low) < lowFrequency) {
    ++low;
  }
  double square = 1;
  for (std::size_t s = low + 2; s < power.size() && std::pow(m_blurPower[s], square) > faintestPower; ++s) {
    const double anatomy = power[s] - noiseAllowance * noise[s];
    const double sheets = power[low] * std::pow(m_shells.frequency(low) / m_shells.frequency(s), 2);
    if (anatomy > 0 && m_blurPower[s] < m_blurPower[low]) {
      square = std::clamp(std::log(sheets / anatomy) / std::log(m_blurPower[low] / m_blurPower[s]), 0.0, square);
    }
  }
  return std::sqrt(square);
}

NoiseModel Separator::tabulated(const std::vector<double>& sums) const {
  NoiseModel model;
  const double total = sumOf(sums, std::identity());
  model.sd = std::sqrt(total / sumOf(m_counts, std::identity()));
  for (std::size_t axis = 0; axis < 3; ++axis) {
    std::vector<double>& middles = model.shape.frequencies[axis];
    for (std::size_t bin = 0; bin < m_bins.counts()[axis]; ++bin) {
      middles.push_back(std::midpoint(m_bins.span(axis, bin)[0], m_bins.span(axis, bin)[1]));
    }
    double cosines = 0;
    double whiteCosines = 0;
    forEachVoxel(m_bins.counts(), [&](std::size_t b, const Size& at) {
      cosines += sums[b] * std::cos(middles[at[axis]]);
      whiteCosines += m_counts[b] * std::cos(middles[at[axis]]);
    });
    const double lag1 = cosines / total - whiteCosines * model.sd * model.sd / total;
    model.lag1[axis] = middles.size() > 1 ? std::clamp(lag1, 0.0, NoiseModel::mostCorrelation) : 0;
  }
  const std::vector<double> gaussian = m_bins.powersOf(model);
  for (std::size_t b = 0; b < sums.size(); ++b) {
    const double least = NoiseModel::leastFloor * model.sd * model.sd;
    model.shape.logarithms.push_back(std::log(std::max(sums[b] / m_counts[b], least) / gaussian[b]));
  }
  return model;
}

} // namespace proxmc::internal
