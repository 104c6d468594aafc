#include "Threshold/Restoration.h"

#include "Morphology.h"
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

Restoration::Restoration(const Scene& scene, const Optics& optics, const Mask& region, ConstValues mean)
    : m_blur(scene.observed.grid, scene.acquisition),
      m_noiseSd(region.size(), static_cast<float>(scene.acquisition.noise.sd)),
      m_noiseGain(reciprocals(scene.acquisition.noise.whitening(m_blur.transform()))),
      m_kept(region.size()),
      m_gain(region.size()) {
  const Grid& grid = scene.observed.grid;
  const std::size_t n = region.size();
  scaleBy(scene.acquisition.noise.scale, m_noiseSd);
  m_noiseGain.resize(n, 1);
  if (scene.noise.estimated) {
    correctNoise(scene.observed.values, mean, without(without(region, facesOf(grid.size)), scene.missing));
  }

  // An object with an edge has the spectrum k^−(d + 1).
  const Field squares = squaredFrequencies(grid, optics.sdMm);
  const Field& gain = m_blur.gain();
  Field signal(n);
  Field band(n);
  SumPair expected{};
  for (std::size_t k = 0; k < n; ++k) {
    const float relative = squares[k] / (probedFrequency * probedFrequency);
    signal[k] =
        gain[k] * gain[k] * std::pow(std::max(squares[k], 1e-4F), -static_cast<float>(optics.dimension + 1) / 2);
    band[k] = flushedGain(relative * std::exp(-relative));
    addTo(expected, {band[k] * band[k] * signal[k] / static_cast<double>(n),
                     std::pow(band[k] * m_noiseGain[k], 2) / static_cast<double>(n)});
  }
  Field energy = filtered(m_blur.transform(), scene.observed.values, band);
  scaleBy(reciprocals(m_noiseSd), energy);
  scaleBy(energy, energy);
  const Point step = optics.stepInWidths();
  Smoother(grid.size, {1 / step[0], 1 / step[1], 1 / step[2]})(energy);
  const double strength =
      std::max(percentileUnder(energy, region, weakerShare) - expected[1], expected[1] / 4) / expected[0];

  for (std::size_t k = 0; k < n; ++k) {
    const double power = std::pow(gain[k], 2) + 1e-30;
    const double noise = std::max(std::pow(m_noiseGain[k], 2) / (strength * signal[k] + 1e-30),
                                  1 / (power * mostMagnification * mostMagnification));
    // Wiener's filter, and the same again on what it left (Tukey's twicing).
    const double kept = 1 - std::pow(noise / (1 + noise), 2);
    m_kept[k] = flushedGain(kept);
    m_gain[k] = flushedGain(kept / power);
  }
}

/// The noise was measured in the tissue around, and may differ in the region. Where the blur leaves little of the
/// truth, the residual shows it.
void Restoration::correctNoise(ConstValues observed, ConstValues mean, const Mask& region) {
  Field residual(observed.size());
  m_blur.transform().forward(observed, residual);
  addScaled(residual, -1, m_blur.spectrumOf(Field(mean.begin(), mean.end())), residual);
  double share = 0;

  for (std::size_t k = 0; k < residual.size(); ++k) {
    const float weight = std::max(1 - std::abs(m_blur.gain()[k]) / quietGain, 0.0F);
    residual[k] *= weight;
    share += std::pow(weight * m_noiseGain[k], 2) / static_cast<double>(residual.size());
  }
  m_blur.transform().inverse(residual, residual);
  SumPair powers{};
  for (const std::size_t voxel : voxelsIn(region)) {
    addTo(powers, {std::pow(residual[voxel] / m_noiseSd[voxel], 2), share});
  }
  const double factor = std::clamp(std::sqrt((powers[0] + 1) / (powers[1] + 1)), leastNoiseFactor, mostNoiseFactor);
  multiply(static_cast<float>(factor), m_noiseSd);
}

Field Restoration::operator()(Field spectrum) {
  scaleBy(m_gain, spectrum);
  if (m_blur.lopsided() == nullptr) {
    scaleBy(m_blur.gain(), spectrum);
    return spectrum;
  }
  spectrum = m_blur.pullOf(std::move(spectrum));
  m_blur.transform().forward(spectrum, spectrum);
  return spectrum;
}

Field Restoration::noise(const Draw& draw) {
  Field values(m_noiseSd.size());
  fillNormal(draw, values);
  scaleBy(m_noiseSd, values);
  m_blur.transform().forward(values, values);
  scaleBy(m_noiseGain, values);
  return values;
}

} // namespace proxmc::internal
