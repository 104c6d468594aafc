#include "Free/Covariance.h"

#include "proxmc/Diagnostics.h"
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
  return tabulate(radii.size(), [&](std::size_t k) { return bins[binOf(k)][0] / bins[binOf(k)][1]; });
}

} // namespace

LinearOperator preconditionerOf(const Covariance& covariance, const LinearOperator& blur, const Optics& optics) {
  const Grid& grid = covariance.grid;
  const LinearOperator transform = transformOf(grid);
  const Field gain = covariance.blur->gain(grid);
  const std::size_t n = grid.voxels();
  const auto roots = [](const Field& values) { return mapped(values, [](float own) { return std::sqrt(own); }); };
  const Field radii = roots(squaredFrequencies(grid, optics.sdMm));
  const LinearOperator spread = smoother(grid.size, quotient(optics.sdMm, grid.spacingMm));

  std::vector<Part> parts{{squared(covariance.noise.gain(grid)), squared(covariance.noise.sdImage(n))}};
  for (const RandomField& field : covariance.fields) {
    const double meanSquare = std::max(squaredNorm(field.weight), 1e-20) / static_cast<double>(n);
    parts.push_back({1 / meanSquare * (weightedSpectrum(field, transform, radii) * gain * gain),
                     mapped(spread(squared(field.weight)), [](float own) { return std::max(own, 0.0F); })});
  }

  const Field& lesion = parts.back().variance;
  const Field coarse = gaussianGain(grid, scaled(optics.sdMm, judgedScale));
  Field near(n);
  Field far(n);
  Field coarseVariance(n);
  for (const Part& part : parts) {
    addScaled(near, static_cast<float>(innerProduct(part.variance, lesion) / std::max(sumOf(lesion), 1e-20)),
              part.spectrum, near);
    addScaled(far, static_cast<float>(percentileUnder(part.variance, Mask(n, true), backgroundShare)), part.spectrum,
              far);
    addScaled(coarseVariance, static_cast<float>(innerProduct(part.spectrum, coarse)), part.variance, coarseVariance);
  }
  // How far each voxel is like the background.
  const Field farShare =
      mapped(innerProduct(far, coarse) * reciprocals(coarseVariance), [](float own) { return std::min(own, 1.0F); });
  const LinearOperator toFar = transform * diagonal(roots(farShare)) * transform.adjoint();

  // Each voxel's variance after the filter that whitens the spectrum at the lesion.
  const Field nearGain = reciprocals(std::move(near));
  Field nearVariance(n);
  for (const Part& part : parts) {
    addScaled(nearVariance, static_cast<float>(innerProduct(part.spectrum, nearGain) / static_cast<double>(n)),
              part.variance, nearVariance);
  }

  const LinearOperator fromNear = diagonal(roots(nearGain)) * transform;

  std::vector<Field> corrections;
  const LinearOperator inverse = toFar * diagonal(reciprocals(std::move(far))) * toFar +
                                 fromNear * diagonal(reciprocals(std::move(nearVariance))) * fromNear.adjoint();
  for (const RandomField& field : covariance.fields) {
    for (const Field& layer : field.patterns) {
      const Field pattern = blur(layer * field.weight);
      const Field correction = withOuterProducts(inverse, -1, corrections)(pattern);
      // Rounding must not take the whole of a direction away.
      corrections.push_back(1 / std::sqrt(1 + 1.0001 * std::max(innerProduct(correction, pattern), 0.0)) * correction);
    }
  }
  return withOuterProducts(inverse, -1, std::move(corrections));
}

} // namespace proxmc::internal
