#include "proxmc/PlaceCheck.h"

#include <cmath>

#include "Shells.h"
#include "proxmc/Diagnostics.h"
#include "proxmc/NoiseGauge.h"
#include "proxmc/Text.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

/// The window holds about so many independent values, which give an SD to 11%.
constexpr double valuesInWindow = 40;
constexpr std::size_t leastVoxels = 500;
/// The frequency of the detail that sharpening restores, in radians for each SD of the blur.
constexpr double detailFrequency = 1.2;
/// The noise is judged in this fraction of the tissue, where it is worst, and may be off by so many times.
constexpr double worstFraction = 0.1;
constexpr double noiseTolerance = 2;
/// Specks have so many times the scan's grain, where the scan has too little coarse detail for that to be anatomy's.
constexpr double speckGain = 1.5;
/// Detail is erased where the residual has so many times the noise's SD, and this fraction of the scan's own detail.
constexpr double erasedNoise = 2;
constexpr double erasedFraction = 0.5;

} // namespace

PlaceCheck::PlaceCheck(const Volume& observed, const ObservationModel& scanner, const Mask& tissue,
                       ConstValues estimate)
    : m_tissue(tissue) {
  const Grid& grid = observed.grid;
  const Blur& blur = *scanner.blur;
  const NoiseModel& noise = scanner.noise;
  Field detailGain = bandAround(laplacianSpectrum(grid.size, probeSdVoxels(grid, blur)), detailFrequency);
  // Images are freed as soon as may be, since a run's statistics are still in memory.
  Field passed = squared(noise.gain(grid) * detailGain);
  const auto n = static_cast<double>(passed.size());
  const double noiseDetail = std::sqrt(sumOf(passed) / n);
  const double independent = std::pow(sumOf(passed), 2) / squaredNorm(passed) / n;
  passed = Field();
  const NoiseGauge gauge = NoiseGauge::of(noise, grid, blur);
  const NoiseGauge grain = NoiseGauge::ofGrain(grid, blur, noise.sd);
  const auto clearBy = [&](const NoiseGauge& own) {
    return Mask(NoiseReading(own, observed, noise.scale, tissue, blur).clear());
  };
  const Mask showsNoise = clearBy(gauge);
  const Mask looksLikeNoise = estimate.empty() ? Mask() : clearBy(grain);

  const LinearOperator window = windowHolding(valuesInWindow / independent, grid);
  const Field inverseSd = reciprocals(noise.sdImage(grid.voxels()));
  const auto localRms = [&](Field image) {
    return mapped(window(squared(std::move(image))), [](float square) { return std::sqrt(std::max(square, 1e-12F)); });
  };
  const auto sizeOf = [&](Field image) { return localRms(std::move(image) * inverseSd); };

  const Field sharp(estimate.begin(), estimate.end());
  if (!sharp.empty()) {
    const LinearOperator band = grain.band(grid, blur);
    // Each voxel counts only so much, or one sharpened point would fill every window that reaches it.
    constexpr float most = 3;
    const Field gain = localRms(mapped(band(sharp) * inverseSd * reciprocals(sizeOf(band(observed.values))),
                                       [&](float own) { return std::min(std::abs(own), most); }));
    // A window that reaches an edge holds its sharpening too.
    constexpr float nearlyAll = 0.9F;
    const Field noisy = window({looksLikeNoise.begin(), looksLikeNoise.end()});
    m_specks = maskWhere(gain.size(), [&](std::size_t i) { return noisy[i] > nearlyAll && gain[i] > speckGain; });
  }

  const LinearOperator detail = filter(Grid{grid.size}, std::move(detailGain));
  m_tooHigh = sizeOf(detail(observed.values));
  if (!sharp.empty()) {
    const Field left = sizeOf(detail(scanner.residual(observed, sharp)));
    m_erased = maskWhere(left.size(), [&](std::size_t i) {
      return left[i] > std::max(erasedNoise * noiseDetail, erasedFraction * m_tooHigh[i]);
    });
  }
  m_tooLow = noise.sd / gauge.sd * sizeOf(gauge.band(grid, blur)(observed.values));
  // Where all is anatomy, as in a cortex, only the estimate from the whole scan can show an error.
  for (std::size_t i = 0; i < m_tooLow.size(); ++i) {
    m_tooHigh[i] = static_cast<float>(std::max(noiseDetail / m_tooHigh[i], noise.excess));
    m_tooLow[i] = static_cast<float>(std::max(showsNoise[i] ? m_tooLow[i] : 0.0, 1 / noise.excess));
  }
}

PlaceFigures PlaceCheck::within(std::vector<std::size_t> voxels) const {
  std::erase_if(voxels, [&](std::size_t voxel) { return !m_tissue[voxel]; });
  if (voxels.size() < leastVoxels) {
    return {};
  }
  const auto worstOf = [&](const Field& factors) {
    const auto own = mapped<std::vector<double>>(voxels, [&](std::size_t voxel) { return factors[voxel]; });
    return std::max(percentile(own, 1 - worstFraction), 1.0);
  };
  const auto fractionIn = [&](const Mask& mask) {
    return sumOf(voxels, [&](std::size_t voxel) { return !mask.empty() && mask[voxel]; }) /
           static_cast<double>(voxels.size());
  };
  const double high = worstOf(m_tooHigh);
  const double low = worstOf(m_tooLow);
  return {high >= low ? high : 1 / low, fractionIn(m_specks), fractionIn(m_erased)};
}

std::optional<std::string> PlaceFigures::fault(double tolerated) const {
  const auto percent = [](double fraction) { return text(std::lround(100 * fraction), "% of the tissue"); };
  const double ratio = noise.value_or(1);
  const char* remedy = "; leave out any noise flags, or give a second scan with --noise-repeat";
  if (ratio > noiseTolerance) {
    return text("in places the assumed noise is ", rounded(ratio, 2),
                " times what the scan shows, so anatomy was taken for noise and is erased", remedy);
  }
  if (ratio < 1 / noiseTolerance) {
    return text("in places the scan has ", rounded(1 / ratio, 2),
                " times the assumed noise, which is then sharpened into specks", remedy);
  }
  if (specks > tolerated) {
    return text("in ", percent(specks), " the mean has specks where the scan shows only noise", remedy);
  }
  if (erased > tolerated) {
    return text("in ", percent(erased),
                " the mean lacks detail that the scan shows; try a narrower FWHM, or leave out the weight");
  }
  return std::nullopt;
}

} // namespace proxmc::internal
