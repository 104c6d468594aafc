#include "Restoration.h"

#include "proxmc/Diagnostics.h"
#include "proxmc/Morphology.h"
#include "proxmc/Optics.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

/// The signal is measured in a band around this frequency, in radians for each SD of the blur.
constexpr float probedFrequency = 1.2F;
/// The share of the region whose features are weaker than those that the estimate is made for.
constexpr double weakerShare = 0.8;
/// The estimate never magnifies by more than about this, since the blur is not known so far out.
constexpr double mostMagnification = 20;

/// Frequencies that the blur passes less of show the noise alone.
constexpr float quietGain = 0.1F;
/// Finding less noise in them says little of the lower ones, which matter more.
constexpr double leastNoiseFactor = 0.9;
constexpr double mostNoiseFactor = 2;

} // namespace

Restoration restorationOf(const Volume& observed, const ObservationModel& scanner, const Mask& region) {
  const Grid& grid = observed.grid;
  const Domain domain = scanner.domainOf(grid);
  const Optics optics(grid, scanner);
  const std::size_t n = region.size();
  const Field noiseGain = scanner.noise.gain(domain);

  // An object with an edge has the spectrum k^−(d + 1).
  const Field squares = squaredFrequencies(domain, optics.sdMm);
  const Field gain = scanner.blur->gain(domain);
  Field signal(n);
  Field band(n);
  SumPair expected{};
  for (std::size_t k = 0; k < n; ++k) {
    const float relative = squares[k] / (probedFrequency * probedFrequency);
    signal[k] =
        gain[k] * gain[k] * std::pow(std::max(squares[k], 1e-4F), -static_cast<float>(optics.dimension + 1) / 2);
    band[k] = flushedGain(relative * std::exp(-relative));
    addTo(expected, {band[k] * band[k] * signal[k] / static_cast<double>(n),
                     std::pow(band[k] * noiseGain[k], 2) / static_cast<double>(n)});
  }
  const Field energy = optics.window(
      grid.size, 1)(squared(filter(domain, band)(observed.values) * reciprocals(scanner.noise.sdImage(n))));
  const double strength =
      std::max(percentileUnder(energy, region, weakerShare) - expected[1], expected[1] / 4) / expected[0];
  Field lost(n);
  Field inverse(n);

  for (std::size_t k = 0; k < n; ++k) {
    const double power = std::pow(gain[k], 2) + 1e-30;
    const double noise = std::max(std::pow(noiseGain[k], 2) / (strength * signal[k] + 1e-30),
                                  1 / (power * mostMagnification * mostMagnification));
    // Wiener's filter, and the same again on what it left (Tukey's twicing).
    const double loss = std::pow(noise / (1 + noise), 2);
    lost[k] = flushedGain(loss);
    inverse[k] = flushedGain((1 - loss) / power);
  }
  return {scanner.blurOn(grid).adjoint() * filter(domain, std::move(inverse)), filter(domain, std::move(lost))};
}

/// The noise was measured in the tissue around, and may differ in the region. Where the blur leaves little of the
/// truth, the residual shows it.
ObservationModel scannerInRegion(const Scene& scene, const Mask& region, const Field& mean) {
  ObservationModel scanner = scene.scanner;
  if (!scene.noise.estimated) {
    return scanner;
  }
  const Grid& grid = scene.observed.grid;
  const Domain domain = scanner.domainOf(grid);
  const Field band =
      mapped(scanner.blur->gain(domain), [](float gain) { return std::max(1 - std::abs(gain) / quietGain, 0.0F); });
  const double expected = std::pow(scanner.noise.shareAfter(domain, band), 2);
  const Field residual = filter(domain, band)(scene.observed.values - scanner.blurOn(grid)(mean));
  SumPair powers{1, 1};
  for (const std::size_t voxel : voxelsIn(without(without(region, facesOf(grid.size)), scene.missing))) {
    addTo(powers, {std::pow(residual[voxel] / scanner.noise.sdAt(voxel), 2), expected});
  }
  scanner.noise.sd *= std::clamp(std::sqrt(powers[0] / powers[1]), leastNoiseFactor, mostNoiseFactor);
  return scanner;
}

} // namespace proxmc::internal
