#include "Free/Preconditioner.h"

#include "Morphology.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

/// In SDs of the blur: the scale at which a voxel is judged to be near the lesion or far from it.
constexpr double judgedScale = 2;
/// At least this share of a box is background.
constexpr double backgroundShare = 0.25;
/// Of the bins over which a spectrum is averaged, in radians for each SD of the blur.
constexpr float binWidth = 0.3F;

/// One part of the covariance, as a spectrum times a variance that depends on the place.
struct Part {
  Field spectrum;
  Field variance;
};

/// A weight spreads a field's spectrum, which one draw shows well enough.
Field weightedSpectrum(const RandomField& field, Transform& transform, ConstValues radii) {
  Field draw(radii.size());
  fillNormal({}, draw);
  std::transform(draw.begin(), draw.end(), field.power.begin(), draw.begin(),
                 [](float z, float power) { return std::copysign(std::sqrt(power), z); });
  transform.inverse(draw, draw);
  scaleBy(field.weight, draw);
  transform.forward(draw, draw);
  const auto binOf = [&](std::size_t k) { return static_cast<std::size_t>(std::max(radii[k] / binWidth - 1, 0.0F)); };
  std::vector<SumPair> bins(binOf(radii.size() - 1) + 1);
  for (std::size_t k = 0; k < radii.size(); ++k) {
    addTo(bins[binOf(k)], {draw[k] * draw[k], 1});
  }
  for (std::size_t k = 0; k < radii.size(); ++k) {
    draw[k] = static_cast<float>(bins[binOf(k)][0] / bins[binOf(k)][1]);
  }
  return draw;
}

} // namespace

Preconditioner::Preconditioner(const Covariance& covariance, BoxBlur& blur, const Grid& grid, const Optics& optics)
    : m_transform(blur.transform()) {
  const std::size_t n = grid.voxels();
  Field radii = squaredFrequencies(grid, optics.sdMm);
  std::transform(radii.begin(), radii.end(), radii.begin(), [](float square) { return std::sqrt(square); });
  Smoother spread(grid.size, {optics.sdMm[0] / grid.spacingMm[0], optics.sdMm[1] / grid.spacingMm[1],
                              optics.sdMm[2] / grid.spacingMm[2]});

  std::vector<Part> parts{{covariance.noiseGain, covariance.noiseSd}};
  scaleBy(covariance.noiseGain, parts[0].spectrum);
  scaleBy(covariance.noiseSd, parts[0].variance);
  for (const RandomField& field : covariance.fields) {
    Part& part = parts.emplace_back(Part{weightedSpectrum(field, m_transform, radii), field.weight});
    scaleBy(blur.gain(), part.spectrum);
    scaleBy(blur.gain(), part.spectrum);
    scaleBy(field.weight, part.variance);
    multiply(static_cast<float>(static_cast<double>(n) / std::max(squaredNorm(field.weight), 1e-20)), part.spectrum);
    spread(part.variance);
    std::transform(part.variance.begin(), part.variance.end(), part.variance.begin(),
                   [](float own) { return std::max(own, 0.0F); });
  }

  const Field& lesion = parts.back().variance;
  const Field coarse = gaussianGain(grid, scaled(optics.sdMm, judgedScale));
  Field near(n);
  Field far(n);
  Field coarseVariance(n);
  for (const Part& part : parts) {
    addScaled(near,
              static_cast<float>(innerProduct(part.variance, lesion) / std::max(cappedSum(lesion, HUGE_VALF), 1e-20)),
              part.spectrum, near);
    addScaled(far, static_cast<float>(percentileUnder(part.variance, Mask(n, true), backgroundShare)), part.spectrum,
              far);
    addScaled(coarseVariance, static_cast<float>(innerProduct(part.spectrum, coarse)), part.variance, coarseVariance);
  }
  m_farShare = reciprocals(std::move(coarseVariance));
  multiply(static_cast<float>(innerProduct(far, coarse)), m_farShare);
  std::transform(m_farShare.begin(), m_farShare.end(), m_farShare.begin(),
                 [](float own) { return std::sqrt(std::min(own, 1.0F)); });
  m_farGain = reciprocals(std::move(far));

  m_nearGain = reciprocals(std::move(near));
  m_nearFactor.resize(n);
  for (const Part& part : parts) {
    addScaled(m_nearFactor, static_cast<float>(innerProduct(part.spectrum, m_nearGain) / static_cast<double>(n)),
              part.variance, m_nearFactor);
  }
  m_nearFactor = reciprocals(std::move(m_nearFactor));
  std::transform(m_nearGain.begin(), m_nearGain.end(), m_nearGain.begin(), [](float own) { return std::sqrt(own); });
  allowForPatterns(covariance, blur);
}

void Preconditioner::allowForPatterns(const Covariance& covariance, BoxBlur& blur) {
  for (const RandomField& field : covariance.fields) {
    for (Field pattern : field.patterns) {
      scaleBy(field.weight, pattern);
      pattern = blur.spectrumOf(std::move(pattern));
      Field correction = (*this)(pattern);
      // Rounding must not take the whole of a direction away.
      multiply(static_cast<float>(1 / std::sqrt(1 + 1.0001 * std::max(innerProduct(correction, pattern), 0.0))),
               correction);
      m_corrections.push_back(std::move(correction));
    }
  }
}

Field Preconditioner::operator()(ConstValues spectrum) {
  Field result(spectrum.size());
  m_transform.inverse(spectrum, result);
  scaleBy(m_farShare, result);
  m_transform.filter(result, m_farGain, result);
  scaleBy(m_farShare, result);
  m_transform.forward(result, result);

  Field near(spectrum.size());
  multiply(spectrum, m_nearGain, near);
  m_transform.inverse(near, near);
  scaleBy(m_nearFactor, near);
  m_transform.forward(near, near);
  addProductToPart(near, m_nearGain, result);
  for (const Field& correction : m_corrections) {
    addScaled(result, static_cast<float>(-innerProduct(correction, spectrum)), correction, result);
  }
  return result;
}

} // namespace proxmc::internal
