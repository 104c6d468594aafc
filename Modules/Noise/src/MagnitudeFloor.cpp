#include "proxmc/MagnitudeFloor.h"

#include <cmath>
#include <numbers>

#include "proxmc/Diagnostics.h"
#include "proxmc/Spectra.h"

namespace proxmc::internal {

namespace {

/// Rayleigh's mean over σ, and over its own SD.
const double meanPerSigma = std::sqrt(std::numbers::pi / 2);
const double meanPerSd = std::sqrt(std::numbers::pi / (4 - std::numbers::pi));
/// Ghosts and rounding move that ratio by up to so much. Two coils summed in squares would raise it by 44%.
constexpr double ratioTolerance = 0.08;
constexpr std::size_t leastVoxels = 500;
/// At this many σ the noise has 97% of its SD.
constexpr double strongSignal = 3;
/// The air's own mean never comes near this many σ.
constexpr double plainSignal = 2;

/// Over about so many voxels, whatever the number of axes.
Field localMean(const Volume& observed, double voxels) {
  const double sd = std::pow(voxels, 1.0 / dimensionOf(observed.grid.size)) / (2 * std::sqrt(std::numbers::pi));
  return smoother(observed.grid.size, {sd, sd, sd})(observed.values);
}

/// The signal that gives this mean magnitude, both in units of σ.
double signalOf(double mean) {
  double square = 0;
  for (int iteration = 0; iteration < 4; ++iteration) {
    // mean² − signal² falls from π/2 to 1. This form is within 0.02 of Rice's.
    const double excess = 1 + (std::numbers::pi / 2 - 1) / (1 + square * (0.43 + 0.045 * square));
    square = std::max(mean * mean - excess, 0.0);
  }
  return std::sqrt(square);
}

} // namespace

double RayleighAir::mean() const {
  return meanPerSigma * sigma;
}

double RayleighAir::sd() const {
  return mean() / meanPerSd;
}

std::optional<RayleighAir> findRayleighAir(const Volume& observed, const Mask& unmasked) {
  const Field& y = observed.values;
  if (std::ranges::min(y) < 0 || countOf(unmasked) < 2 * leastVoxels) {
    return std::nullopt;
  }
  // It is good to 4% in air, so all air lies within 20% of its own lowest percentiles.
  const Field level = localMean(observed, 170);
  const double ceiling = 1.2 * percentileUnder(level, unmasked, 0.02);
  double count = 0;
  double sum = 0;
  double squares = 0;
  double leastPositive = HUGE_VAL;
  for (std::size_t i = 0; i < y.size(); ++i) {
    if (unmasked[i] && level[i] <= ceiling) {
      ++count;
      sum += y[i];
      leastPositive = y[i] > 0 ? std::min<double>(leastPositive, y[i]) : leastPositive;
      squares += double{y[i]} * y[i];
    }
  }
  const double ratio = sum / std::sqrt(count * squares - sum * sum);
  // Three or four counts a voxel have that ratio too. They show in a variance that is the mean times one count.
  const bool counts = std::abs((squares / sum - sum / count) / leastPositive - 1) < ratioTolerance;
  if (count < leastVoxels || counts || !(std::abs(ratio / meanPerSd - 1) < ratioTolerance)) {
    return std::nullopt;
  }
  RayleighAir air{std::sqrt(squares / count / 2), {}};
  air.signal = maskWhere(y.size(), [&](std::size_t i) { return unmasked[i] && level[i] > strongSignal * air.sigma; });
  // One small lesion may be all the signal that there is.
  const double brightest = std::ranges::max(level);
  if (countOf(air.signal) < leastVoxels) {
    air.signal.clear();
  }
  return air.signal.empty() && brightest < plainSignal * air.sigma ? std::nullopt : std::optional(std::move(air));
}

void removeMagnitudeFloor(Volume& observed, double sigma) {
  // A small window follows edges. Near the floor a little noise in the mean would pass for much signal, so the mean is
  // first lowered by one and a half of its standard errors.
  constexpr double voxels = 45;
  const double doubt = 1.5 * meanPerSigma / meanPerSd / std::sqrt(voxels);
  const Field level = localMean(observed, voxels);
  for (std::size_t i = 0; i < level.size(); ++i) {
    const double mean = std::max(level[i] / sigma - doubt, meanPerSigma);
    observed.values[i] -= static_cast<float>(sigma * (mean - signalOf(mean)));
  }
}

} // namespace proxmc::internal
