#include "Free/Preconditioner.h"

#include "proxmc/Diagnostics.h"
#include "proxmc/Morphology.h"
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
Field weightedSpectrum(const RandomField& field, const LinearOperator& transform, ConstValues radii) {
  Field draw(radii.size());
  fillNormal({}, draw);
  std::transform(draw.begin(), draw.end(), field.power.begin(), draw.begin(),
                 [](float z, float power) { return std::copysign(std::sqrt(power), z); });
  (transform * diagonal(field.weight) * transform.adjoint()).apply(draw, draw);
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

LinearOperator preconditionerOf(const Covariance& covariance, const LinearOperator& blur, const Optics& optics) {
  const Grid& grid = covariance.grid;
  const LinearOperator transform = transformOf(grid);
  const Field gain = covariance.blur->gain(grid);
  const std::size_t n = grid.voxels();
  Field radii = squaredFrequencies(grid, optics.sdMm);
  std::transform(radii.begin(), radii.end(), radii.begin(), [](float square) { return std::sqrt(square); });
  Smoother spread(grid.size, {optics.sdMm[0] / grid.spacingMm[0], optics.sdMm[1] / grid.spacingMm[1],
                              optics.sdMm[2] / grid.spacingMm[2]});

  std::vector<Part> parts{{covariance.noise.gain(grid), covariance.noise.sdImage(n)}};
  scaleBy(parts[0].spectrum, parts[0].spectrum);
  scaleBy(parts[0].variance, parts[0].variance);
  for (const RandomField& field : covariance.fields) {
    Part& part = parts.emplace_back(Part{weightedSpectrum(field, transform, radii), field.weight});
    scaleBy(gain, part.spectrum);
    scaleBy(gain, part.spectrum);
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
  // How far each voxel is like the background.
  Field farShare = reciprocals(std::move(coarseVariance));
  multiply(static_cast<float>(innerProduct(far, coarse)), farShare);
  std::transform(farShare.begin(), farShare.end(), farShare.begin(),
                 [](float own) { return std::sqrt(std::min(own, 1.0F)); });
  const LinearOperator toFar = transform * diagonal(std::move(farShare)) * transform.adjoint();

  // Each voxel's variance after the filter that whitens the spectrum at the lesion.
  Field nearGain = reciprocals(std::move(near));
  Field nearVariance(n);
  for (const Part& part : parts) {
    addScaled(nearVariance, static_cast<float>(innerProduct(part.spectrum, nearGain) / static_cast<double>(n)),
              part.variance, nearVariance);
  }
  std::transform(nearGain.begin(), nearGain.end(), nearGain.begin(), [](float own) { return std::sqrt(own); });
  const LinearOperator fromNear = diagonal(std::move(nearGain)) * transform;

  std::vector<Field> corrections;
  const LinearOperator inverse = toFar * diagonal(reciprocals(std::move(far))) * toFar +
                                 fromNear * diagonal(reciprocals(std::move(nearVariance))) * fromNear.adjoint();
  for (const RandomField& field : covariance.fields) {
    for (Field pattern : field.patterns) {
      scaleBy(field.weight, pattern);
      pattern = blur(std::move(pattern));
      Field correction = withOuterProducts(inverse, -1, corrections)(pattern);
      // Rounding must not take the whole of a direction away.
      multiply(static_cast<float>(1 / std::sqrt(1 + 1.0001 * std::max(innerProduct(correction, pattern), 0.0))),
               correction);
      corrections.push_back(std::move(correction));
    }
  }
  return withOuterProducts(inverse, -1, std::move(corrections));
}

} // namespace proxmc::internal
