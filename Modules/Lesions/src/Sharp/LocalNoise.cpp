#include "Sharp/LocalNoise.h"
#include "proxmc/Interpolation.h"
#include "proxmc/Morphology.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

/// In radians for each SD of the blur. The last band takes all that the blur has removed.
constexpr double bandWidth = 0.75;
constexpr std::size_t bands = 6;
/// Standard errors of a band's power that are put down to chance.
constexpr double chance = 2;
/// The fit weighs bands by their noise, so none may count as much quieter than the model says.
constexpr double leastPower = 0.5;

} // namespace

double correctSpectrum(const Grid& grid, const Optics& optics, Field whitenedResidual, const Mask& background,
                       NoiseModel& noise) {
  // Whitening under the mirror is wrong in the outermost voxels.
  const Mask counted = without(background, facesOf(grid.size));
  const double kept = static_cast<double>(countOf(counted)) / static_cast<double>(grid.voxels());
  whitenedResidual = transformOf(grid)(Field(counted.begin(), counted.end()) * whitenedResidual);

  const Field squares = squaredFrequencies(grid, optics.sdMm);
  std::array<double, bands> power{};
  std::array<double, bands> expected{};
  for (std::size_t k = 1; k < squares.size(); ++k) {
    const std::size_t band = std::min(static_cast<std::size_t>(std::sqrt(squares[k]) / bandWidth), bands - 1);
    power[band] += std::pow(whitenedResidual[k], 2);
    expected[band] += kept;
  }
  std::array<double, bands> logRatio{};
  for (std::size_t band = 0; band < bands; ++band) {
    if (expected[band] > 1) {
      const double found = std::log(std::max(power[band] / expected[band], leastPower));
      const double allowed = chance * std::sqrt(2 / expected[band]);
      logRatio[band] = std::abs(found) > allowed ? found - allowed * allowed / found : 0;
    }
  }
  noise.correction.resize(squares.size(), 1);
  for (std::size_t k = 0; k < squares.size(); ++k) {
    noise.correction[k] *=
        static_cast<float>(std::exp(interpolated(logRatio, std::sqrt(squares[k]) / bandWidth - 0.5) / 2));
  }
  return std::exp(logRatio[1] / 2);
}

} // namespace proxmc::internal
