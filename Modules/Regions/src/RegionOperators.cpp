#include "RegionOperators.h"

#include "proxmc/Boxes.h"
#include "proxmc/ConjugateGradients.h"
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
  return perAxis<Size>([&](std::size_t axis) { return std::ceil(factor * lengths[axis]); });
}

Box boxFor(const Scene& scene, const Box& inner) {
  const Size& size = scene.observed.grid.size;
  if (scene.scanner.boundary == Boundary::Periodic) {
    return {{}, size};
  }
  const Size reach = voxelsOf(blurLengthVoxels(scene), blurReach);
  const Size halo = scene.scanner.blur->reachVoxels(scene.observed.grid);
  return roomyBox(inner, perAxis<Size>([&](std::size_t axis) { return std::max(reach[axis], halo[axis]); }), size);
}

/// Of a field whose variance is one.
Field spectrumOf(const Texture& texture, const Domain& domain, const Point& lengthVoxels) {
  const auto part = [&](double factor) {
    const Point lag1 = perAxis([&](std::size_t axis) {
      return domain.grid.size[axis] == 1 ? 0 : std::exp(-0.5 / std::pow(factor * lengthVoxels[axis], 2));
    });
    return separableField(gaussianSpectra(domain, lag1), flushedGain);
  };
  return (1 - texture.broadShare) * part(texture.fine) + texture.broadShare * part(texture.broad);
}

} // namespace

RegionOperators::RegionOperators(const Scene& scene, const Atlas& atlas, const Variation& variation, std::size_t region)
    : m_scene(scene),
      m_fractions(atlas.regions[region].fractions),
      m_inner(m_fractions.box.grown(voxelsOf(blurLengthVoxels(scene), weightsReach), scene.observed.grid.size)),
      m_box(boxFor(scene, m_inner)),
      m_domain(scene.scanner.domainOf(cut(scene.observed.grid, m_box))),
      m_blur(blurOfFractions(scene, atlas, m_box.size)),
      m_covered(diagonal(cut(variation.covered, scene.observed.grid.size, m_box))),
      m_parts{Part{inNoiseUnits(variation.errorSd), squared(scene.scanner.noise.gain(m_domain))},
              Part{inNoiseUnits(variation.withinSd), spectrumOf(withinTexture, m_domain, blurLengthVoxels(scene))},
              Part{inNoiseUnits(variation.outsideSd), spectrumOf(outsideTexture, m_domain, blurLengthVoxels(scene))}},
      m_within(covarianceOf(m_parts[1])) {
  const LinearOperator noise = scene.scanner.noise.withSd(m_parts[0].sd).root(m_domain);
  m_error = m_blur * (m_covered * m_within * m_covered + covarianceOf(m_parts[2])) * m_blur.adjoint() +
            noise * noise.adjoint();
}

Field RegionOperators::inNoiseUnits(const Field& sd) const {
  return 1 / m_scene.noise.sd * cut(sd, m_scene.observed.grid.size, m_box);
}

LinearOperator RegionOperators::covarianceOf(const Part& part) const {
  const LinearOperator sd = diagonal(part.sd);
  return sd * filter(m_domain, part.spectrum) * sd;
}

Field RegionOperators::withOwnMean() const {
  return 1 / m_fractions.sum() * m_within(m_fractions.within(m_box));
}

/// Σ⁻¹ as it is at the region, scaled to the size of Σ elsewhere.
LinearOperator RegionOperators::preconditioner(const Mask& filled) const {
  constexpr float leastVariance = 1e-6F;
  const Grid& grid = m_scene.observed.grid;
  const LinearOperator smooth = smoother(m_box.size, blurLengthVoxels(m_scene));
  const std::array variances{smooth(squared(m_parts[0].sd)), smooth(squared(m_covered(m_parts[1].sd))),
                             smooth(squared(m_parts[2].sd))};
  const Field fractions = m_fractions.within(m_box);
  Part result{Field(m_box.voxels()), m_scene.scanner.blur->gain(m_domain)};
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
    const double blurred = gain * gain * (shares[1] * m_parts[1].spectrum[k] + shares[2] * m_parts[2].spectrum[k]);
    result.spectrum[k] =
        static_cast<float>((shares[0] + shares[1] + shares[2]) / (shares[0] * m_parts[0].spectrum[k] + blurred));
  }
  return covarianceOf(result);
}

Patch RegionOperators::weights(Field image, const Mask& filled) const {
  Field residual = m_blur(std::move(image));
  Patch weights{m_box, Field(m_box.voxels())};
  conjugateGradients(m_error, weights.values, residual, {mostIterations, tolerance, preconditioner(filled)})
      .require("the regions' means");
  return {m_inner, weights.within(m_inner)};
}

} // namespace proxmc::internal
