#include "RegionOperators.h"

#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

/// In blur lengths: how far a region's weights reach beyond it, and how far the blur carries them on.
constexpr double weightsReach = 5;
constexpr double blurReach = 3.5;
/// For the solver. A rough solution costs only a little width.
constexpr int mostIterations = 40;
constexpr double tolerance = 0.03;

/// Each field is the sum of a fine part and a broad one. These are the SDs of their autocorrelations in blur lengths,
/// and the broad one's share of the variance. They were set with the constants of Variation.cpp.
struct Texture {
  double fine;
  double broad;
  double broadShare;
};
constexpr Texture withinTexture{1.5, 3.8, 0.15};
constexpr Texture outsideTexture{1, 3.8, 0.05};

Size voxelsOf(const Point& lengths, double factor) {
  Size counts{};
  std::transform(lengths.begin(), lengths.end(), counts.begin(),
                 [&](double length) { return static_cast<std::size_t>(std::ceil(factor * length)); });
  return counts;
}

Box withQuickLengths(Box box, const Size& whole) {
  for (std::size_t axis = 0; axis < 3; ++axis) {
    while (box.size[axis] < whole[axis] && !isQuickLength(box.size[axis])) {
      ++box.size[axis];
    }
    box.first[axis] = std::min(box.first[axis], whole[axis] - box.size[axis]);
  }
  return box;
}

Box boxAround(const Scene& scene, const Box& inner) {
  const Size& size = scene.observed.grid.size;
  if (scene.acquisition.boundary == Boundary::Periodic) {
    return {{}, size};
  }
  Size reach = voxelsOf(blurLengthVoxels(scene), blurReach);
  for (std::size_t axis = 0; scene.acquisition.kernel && axis < 3; ++axis) {
    reach[axis] = std::max(reach[axis], scene.acquisition.kernel->size()[axis] / 2);
  }
  return withQuickLengths(inner.grown(reach, size), size);
}

Field spectrumOf(const Texture& texture, const Transform& transform, const Point& length) {
  Field spectrum = correlationSpectrum(transform, scaled(length, texture.fine));
  multiply(static_cast<float>(1 - texture.broadShare), spectrum);
  addScaled(spectrum, static_cast<float>(texture.broadShare),
            correlationSpectrum(transform, scaled(length, texture.broad)), spectrum);
  return spectrum;
}

} // namespace

RegionOperators::RegionOperators(const Scene& scene, const Atlas& atlas, const Variation& variation, std::size_t region)
    : m_scene(scene),
      m_fractions(atlas.regions[region].fractions),
      m_inner(m_fractions.box.grown(voxelsOf(blurLengthVoxels(scene), weightsReach), scene.observed.grid.size)),
      m_box(boxAround(scene, m_inner)),
      m_transform(m_box.size, scene.acquisition.boundary),
      m_blur(cut(scene.observed.grid, m_box), scene.acquisition, atlas.spread),
      m_covered(cut(variation.covered, scene.observed.grid.size, m_box)),
      m_within{inNoiseUnits(variation.withinSd), spectrumOf(withinTexture, m_transform, blurLengthVoxels(scene))},
      m_outside{inNoiseUnits(variation.outsideSd), spectrumOf(outsideTexture, m_transform, blurLengthVoxels(scene))},
      m_error{inNoiseUnits(variation.errorSd), reciprocals(scene.acquisition.noise.whitening(m_transform))} {
  scaleBy(m_error.spectrum, m_error.spectrum);
  m_error.spectrum.resize(m_box.voxels(), 1);
}

Field RegionOperators::inNoiseUnits(const Field& sd) const {
  Field part = cut(sd, m_scene.observed.grid.size, m_box);
  multiply(static_cast<float>(1 / m_scene.noise.sd), part);
  return part;
}

Field RegionOperators::times(const Covariance& covariance, Field image) {
  scaleBy(covariance.sd, image);
  m_transform.filter(image, covariance.spectrum, image,
                     [&](std::size_t first, Values part) { scalePart(covariance.sd, first, part); });
  return image;
}

Field RegionOperators::unblurred(Field weights) {
  m_blur.adjoint(weights);
  return weights;
}

Field RegionOperators::within(Field image) {
  return times(m_within, std::move(image));
}

Field RegionOperators::withinOfWeights(Field unblurredWeights) {
  scaleBy(m_covered, unblurredWeights);
  return within(std::move(unblurredWeights));
}

Field RegionOperators::withOwnMean() {
  Field covariance = within(m_fractions.within(m_box));
  multiply(static_cast<float>(1 / m_fractions.sum()), covariance);
  return covariance;
}

Field RegionOperators::error(const Field& weights) {
  const Field behind = unblurred(weights);
  Field sum = withinOfWeights(behind);
  scaleBy(m_covered, sum);
  addScaled(sum, 1, times(m_outside, behind), sum);
  m_blur.apply(sum);
  addScaled(sum, 1, times(m_error, weights), sum);
  return sum;
}

/// Σ⁻¹ as it is at the region, scaled to the size of Σ elsewhere.
RegionOperators::Covariance RegionOperators::preconditioner(ConstValues fractions, const Mask& filled) const {
  constexpr float leastVariance = 1e-6F;
  const Grid& grid = m_scene.observed.grid;
  std::array<Field, 3> variances{m_error.sd, m_within.sd, m_outside.sd};
  scaleBy(m_covered, variances[1]);
  Smoother smooth(m_box.size, blurLengthVoxels(m_scene));
  for (Field& variance : variances) {
    scaleBy(variance, variance);
    smooth(variance);
  }
  Covariance result{Field(m_box.voxels()), m_scene.acquisition.gain(m_transform, cut(grid, m_box))};
  std::array<double, 3> shares{};
  std::size_t i = 0;
  forEachVoxel(m_box, grid.size, [&](std::size_t voxel, const Size& index) {
    const float total = std::max(variances[0][i] + variances[1][i] + variances[2][i], leastVariance);
    for (std::size_t k = 0; k < 3; ++k) {
      shares[k] += fractions[i] * std::max(variances[k][i], leastVariance) / total;
    }
    result.sd[i++] = m_inner.holds(index) && (filled.empty() || !filled[voxel]) ? 1 / std::sqrt(total) : 0;
  });
  for (std::size_t k = 0; k < m_box.voxels(); ++k) {
    const double gain = result.spectrum[k];
    const double blurred = gain * gain * (shares[1] * m_within.spectrum[k] + shares[2] * m_outside.spectrum[k]);
    result.spectrum[k] =
        static_cast<float>((shares[0] + shares[1] + shares[2]) / (shares[0] * m_error.spectrum[k] + blurred));
  }
  return result;
}

/// By conjugate gradients.
Patch RegionOperators::weights(Field image, const Mask& filled) {
  Field& residual = image;
  const Covariance inverse = preconditioner(m_fractions.within(m_box), filled);
  m_blur.apply(residual);
  Patch weights{m_box, Field(m_box.voxels())};
  Field direction(m_box.voxels());
  double first = 0;
  double last = 1;
  for (int iteration = 0; iteration < mostIterations; ++iteration) {
    const Field step = times(inverse, residual);
    const double square = innerProduct(residual, step);
    first = std::max(first, square);
    if (!(square > tolerance * tolerance * first)) {
      break;
    }
    addScaled(step, static_cast<float>(square / last), direction, direction);
    const Field product = error(direction);
    const auto length = static_cast<float>(square / innerProduct(direction, product));
    addScaled(weights.values, length, direction, weights.values);
    addScaled(residual, -length, product, residual);
    last = square;
  }
  return {m_inner, weights.within(m_inner)};
}

} // namespace proxmc::internal
