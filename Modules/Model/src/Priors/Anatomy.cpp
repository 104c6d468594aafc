// Σ wᵢ α √(‖∇u‖² + ρ² ‖∇²u‖²). Total variation alone has samples far rougher than anatomy, which makes its intervals
// wide, and the Hessian alone has samples too smooth to hold an edge.
#include <cmath>

#include "proxmc/DerivativeForce.h"
#include "proxmc/DualUpdates.h"
#include "proxmc/Penalty.h"

namespace proxmc::internal {

namespace {

/// ρ over the size of the finest detail. From 0.5 to 1.5 the error on real anatomy hardly changes. At this value one
/// rule for the weight gives PET, CT and MR the most alike coverage.
constexpr double lengthInDetails = 0.7;

class Anatomy final : public Penalty {
public:
  Anatomy(const PenaltyDomain& domain, std::size_t components)
      : Penalty(domain, voxelNorms(components), components),
        m_lengthMm(lengthInDetails * domain.detailMm),
        m_ones(domain.weights.empty() ? domain.grid.voxels() : 0, 1),
        m_force(domain.grid.size) {}

  void apply(ConstValues image, Values field) override { derivatives(stencil(), weights(), image, field); }

  void adjoint(float factor, Values field, Values image) override {
    adjointDerivatives(stencil(factor), weights(), field, image);
  }

  void spectrum(const Transform& transform, double factor, Values result) const override {
    sumOfAxisTerms(domain().differenceSpectrum(transform, factor), result);
    const auto second = static_cast<float>(std::pow(m_lengthMm / domain().strength, 2) / factor);
    std::ranges::transform(result, result.begin(), [=](float first) { return first * (1 + second * first); });
  }

  [[nodiscard]] double nullity() const override { return 1; }

  double value(ConstValues image) override {
    Field gradient(image.size());
    return smoothedGradient(image, gradient);
  }

  double smoothedGradient(ConstValues image, Values gradient) override {
    return m_force.ofNorms(stencil(), weights(), image, smoothing, gradient);
  }

  void curvature(float factor, ConstValues direction, Values result) override {
    m_force.ofSquares(stencil(std::sqrt(factor)), weights(), direction, result);
  }

  double updateSplit(float threshold, float relaxation, Values state, Values field) override {
    return internal::updateSplit(components(), threshold, relaxation, state, field);
  }

private:
  [[nodiscard]] ConstValues weights() const { return m_ones.empty() ? domain().weights : m_ones; }

  [[nodiscard]] DerivativeStencil stencil(double factor = 1) const {
    std::array<double, 3> factors = domain().differenceFactors();
    std::array<double, 3> lengths{};
    for (std::size_t axis = 0; axis < 3; ++axis) {
      factors[axis] *= factor;
      lengths[axis] = m_lengthMm / domain().grid.spacingMm[axis];
    }
    return {domain().grid.size, factors, lengths};
  }

  double m_lengthMm;
  Field m_ones;
  DerivativeForce m_force;
};

void add(const PenaltyDomain& domain, Penalties& penalties) {
  penalties.push_back(std::make_unique<Anatomy>(domain, DerivativeStencil(domain.grid.size, {}, {}).components()));
}

} // namespace

extern const Prior priorOfAnatomy{"anatomy", add, true};

} // namespace proxmc::internal
