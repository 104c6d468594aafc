#include "proxmc/Guidance.h"

#include <cmath>

#include "proxmc/DualUpdates.h"

namespace proxmc::internal {

namespace {

/// Over the guide's mean derivative: one of this size is half an edge.
constexpr double faintEdge = 0.2;
/// The share of a derivative's square that a clear edge frees. The rest keeps the posterior proper and the chain quick.
constexpr double freedShare = 0.99;

double meanWithin(ConstValues values, const Mask& tissue) {
  double sum = 0;
  double count = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (std::isfinite(values[i]) && (tissue.empty() || tissue[i])) {
      sum += values[i];
      ++count;
    }
  }
  return count > 0 ? sum / count : tissue.empty() ? 0 : meanWithin(values, {});
}

class Guided final : public Penalty {
public:
  Guided(std::unique_ptr<Penalty> plain, const PenaltyDomain& domain, std::shared_ptr<const Guidance> guidance,
         bool hasLocalWeights)
      : Penalty(domain, voxelNorms(plain->components()), plain->components()),
        m_plain(std::move(plain)),
        m_guidance(std::move(guidance)),
        m_hasLocalWeights(hasLocalWeights),
        m_derivatives(zeros(fieldSize())) {}

  void apply(ConstValues image, Values field) override {
    m_plain->apply(image, field);
    project(field);
  }

  void adjoint(float factor, Values field, Values image) override {
    project(field);
    m_plain->adjoint(factor, field, image);
  }

  void spectrum(const Transform& transform, double factor, Values result) const override {
    m_plain->spectrum(transform, factor, result);
  }

  [[nodiscard]] double nullity() const override { return m_plain->nullity(); }

  double value(ConstValues image) override { return stageForce(image)[0]; }

  double smoothedGradient(ConstValues image, Values gradient) override {
    const double energy = value(image);
    m_plain->adjoint(1, m_derivatives, gradient);
    return energy;
  }

  double stiffness(ConstValues image) override {
    return m_hasLocalWeights ? 1 : stiffnessOfNorms(stageForce(image)[1], image.size(), components());
  }

  void curvature(float factor, ConstValues direction, Values result) override {
    apply(direction, m_derivatives);
    adjoint(factor, m_derivatives, result);
  }

  double updateSplit(float threshold, float relaxation, Values state, Values field) override {
    return internal::updateSplit(components(), threshold, relaxation, state, field);
  }

private:
  void project(Values field) const {
    forEachBlock(domain().grid.voxels(), blockSize,
                 [&](std::size_t begin, std::size_t end) { m_guidance->project(field, begin, end); });
  }

  /// With z = PKu, leaves P z / max(‖z‖, λ) in the derivatives. Returns the sums of the norms and of their inverses.
  SumPair stageForce(ConstValues image) {
    m_plain->apply(image, m_derivatives);
    return sumPairsOverBlocks(image.size(), blockSize, [&](std::size_t begin, std::size_t end) {
      m_guidance->project(m_derivatives, begin, end);
      std::array<float, blockSize> room{};
      const Values norms = Values(room).first(end - begin);
      const auto part = [&](std::size_t c) {
        return Values(m_derivatives).subspan(c * image.size() + begin, norms.size());
      };
      for (std::size_t c = 0; c < components(); ++c) {
        addProductToPart(part(c), part(c), norms);
      }
      SumPair sums{};
      for (float& norm : norms) {
        const float root = std::sqrt(norm);
        norm = 1 / std::max(root, smoothing);
        addTo(sums, {root, std::min(norm, mostInverseNorm)});
      }
      for (std::size_t c = 0; c < components(); ++c) {
        scalePart(norms, 0, part(c));
      }
      m_guidance->project(m_derivatives, begin, end);
      return sums;
    });
  }

  std::unique_ptr<Penalty> m_plain;
  std::shared_ptr<const Guidance> m_guidance;
  bool m_hasLocalWeights;
  Field m_derivatives;
};

} // namespace

Guidance::Guidance(const Prior& prior, double detailMm, const Volume& guide, const Mask& tissue,
                   const GuideScales& known)
    : m_voxels(guide.values.size()), m_scales(known) {
  const bool measures = known.reach == 0;
  const PenaltyDomain domain{guide.grid, detailMm};
  Penalties terms;
  prior.addPenalties(domain, terms);
  Penalty& plain = *terms[0];

  // Neither the guide's zero nor its unit matters, but to rounding.
  Field feature = guide.values;
  m_scales.centre = measures ? static_cast<float>(meanWithin(feature, tissue)) : known.centre;
  for (float& value : feature) {
    value -= m_scales.centre;
    m_scales.reach = measures ? std::max(m_scales.reach, std::abs(value)) : known.reach;
  }
  multiply(1 / m_scales.reach, feature);

  std::vector<Field> lengths;
  for (std::size_t n = 0; n < std::min(plain.components() / 2, known.faint.size()); ++n) {
    Field& direction = m_directions.emplace_back(zeros(plain.fieldSize()));
    plain.apply(feature, direction);
    scaleBy(feature, feature);
    if (n > 0) {
      direction = direction - m_directions[0] * voxelProducts(direction, m_directions[0], m_voxels);
    }
    Field norms = voxelProducts(direction, direction, m_voxels);
    std::ranges::transform(norms, norms.begin(), [](float square) { return std::sqrt(square); });
    // The least keeps rounding from passing for an edge, in a guide of two values.
    const double faint = m_scales.faint[n] =
        measures ? std::max(faintEdge * meanWithin(norms, tissue), 1e-5 / detailMm) : known.faint[n];
    Field& length = lengths.emplace_back(m_voxels);
    for (std::size_t i = 0; i < m_voxels; ++i) {
      const bool varies = norms[i] > 0;
      const double edge = varies ? std::pow(norms[i] / std::hypot(norms[i], faint), 2) : 0;
      length[i] = static_cast<float>(std::sqrt(1 - std::sqrt(1 - freedShare * edge)));
      for (std::size_t k = i; k < direction.size(); k += m_voxels) {
        direction[k] = varies ? direction[k] / norms[i] : 0;
      }
    }
  }
  for (std::size_t n = 0; n < lengths.size(); ++n) {
    scaleBy(lengths[n], m_directions[n]);
  }
}

void Guidance::project(Values field, std::size_t begin, std::size_t end) const {
  for (const Field& direction : m_directions) {
    std::array<float, blockSize> room{};
    const Values along = Values(room).first(end - begin);
    for (std::size_t start = begin; start < field.size(); start += m_voxels) {
      addProductToPart(ConstValues(direction).subspan(start), field.subspan(start), along);
    }
    std::ranges::transform(along, along.begin(), std::negate());
    for (std::size_t start = begin; start < field.size(); start += m_voxels) {
      addProductToPart(ConstValues(direction).subspan(start), along, field.subspan(start, along.size()));
    }
  }
}

std::unique_ptr<Penalty> guided(std::unique_ptr<Penalty> plain, const Prior& prior, const PenaltyDomain& domain,
                                std::shared_ptr<const Guidance> guidance) {
  return std::make_unique<Guided>(std::move(plain), domain, std::move(guidance), prior.adaptsLocally);
}

} // namespace proxmc::internal
