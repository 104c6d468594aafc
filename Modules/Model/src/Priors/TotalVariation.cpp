// Σ wᵢ α ‖(Du)ᵢ‖, the paper's prior. It suits objects that are constant in pieces.
#include "proxmc/DualUpdates.h"
#include "proxmc/Penalty.h"
#include "proxmc/VariationProx.h"

namespace proxmc::internal {

namespace {

class TotalVariation final : public Penalty {
public:
  TotalVariation(const PenaltyDomain& domain, std::size_t axes) : Penalty(domain, voxelNorms(axes), axes) {}

  void apply(ConstValues image, Values field) override {
    differences(stencil(), image, field);
    scaleBy(domain().weights, field);
  }

  void adjoint(float factor, Values field, Values image) override {
    Stencil scaled = stencil();
    for (float& own : scaled.factors) {
      own *= factor;
    }
    scaleBy(domain().weights, field);
    adjointDifferences(scaled, field, image);
  }

  void spectrum(const Transform& transform, double factor, Values result) const override {
    sumOfAxisTerms(domain().differenceSpectrum(transform, factor), result);
  }

  [[nodiscard]] double nullity() const override { return 1; }

  double value(ConstValues image) override {
    m_inverseNorms.resize(image.size());
    return inverseNorms(stencil(), image, domain().weights, smoothing, m_inverseNorms);
  }

  double smoothedGradient(ConstValues image, Values gradient) override {
    const double energy = value(image);
    if (!domain().weights.empty()) {
      finishInParts(m_inverseNorms, [&](std::size_t first, Values part) {
        // Once for the differences and once for their adjoint.
        scalePart(domain().weights, first, part);
        scalePart(domain().weights, first, part);
      });
    }
    weightedLaplacian(stencil(), m_inverseNorms, image, gradient);
    return energy;
  }

  double stiffness(ConstValues image) override {
    value(image);
    return stiffnessOfNorms(cappedSum(m_inverseNorms, mostInverseNorm), image.size(), components());
  }

  double updateSplit(float threshold, float relaxation, Values state, Values field) override {
    return internal::updateSplit(components(), threshold, relaxation, state, field);
  }

  [[nodiscard]] std::optional<SmoothedVariation> fused() const override {
    return domain().weights.empty() ? std::optional(SmoothedVariation{stencil(), smoothing, mostInverseNorm})
                                    : std::nullopt;
  }

  std::optional<ProxTerm> asProxTerm(int iterations) override {
    return ProxTerm{[this](ConstValues image) { return value(image); },
                    VariationProx(stencil(), domain().weights, iterations)};
  }

private:
  [[nodiscard]] Stencil stencil() const { return {domain().grid.size, domain().differenceFactors()}; }

  /// Empty until it is needed.
  Field m_inverseNorms;
};

void add(const PenaltyDomain& domain, Penalties& penalties) {
  penalties.push_back(std::make_unique<TotalVariation>(domain, Stencil(domain.grid.size, {}).axes));
}

} // namespace

extern const Prior priorOfTotalVariation{"tv", add, false, true};

} // namespace proxmc::internal
