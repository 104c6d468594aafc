#pragma once

#include <optional>

#include "proxmc/KineticSweep.h"
#include "proxmc/Priors.h"
#include "proxmc/Target.h"

namespace proxmc::internal {

/// What the penalties of one posterior share. It outlives them, and its strength changes in warm-up.
struct PenaltyDomain {
  Grid grid;
  /// The size of the finest detail that is worth telling apart: see Blur::detailMm.
  double detailMm = 1;
  /// The prior's weight α, in working units.
  double strength = 1;
  /// Each voxel's weight w. Empty if all are one.
  Field weights{};

  /// α over the voxel's size along each axis.
  [[nodiscard]] std::array<double, 3> differenceFactors() const;
  /// `factor` times the spectrum of (αD)ᵀ(αD), as a term for each axis. Under the periodic boundary, D wraps here.
  [[nodiscard]] std::array<Field, 3> differenceSpectrum(const Transform& transform, double factor) const;
};

/// One term φ(w α K u) of a prior's energy: a linear operator K, and a convex function φ that has a prox.
///
/// This class is the term with K the identity, for any φ of <proxmc/Prox.h>. A prior with another K overrides the
/// first group of methods. The second group is built from those and from φ, one stage at a time. Override them only
/// for speed, and test the result against this class's. A penalty owns working space, so it serves one chain.
class Penalty {
public:
  /// The Moreau envelope's λ, which smooths φ for the force. With total variation in two dimensions, about one voxel
  /// in a thousand is then inside it.
  static constexpr float smoothing = 0.02F;

  /// K gives so many components for each voxel. A field holds them as whole images, one after another.
  Penalty(const PenaltyDomain& domain, ProxTerm function, std::size_t components = 1);
  Penalty(const Penalty&) = delete;
  Penalty& operator=(const Penalty&) = delete;
  virtual ~Penalty() = default;

  [[nodiscard]] std::size_t components() const { return m_components; }
  [[nodiscard]] std::size_t fieldSize() const { return m_components * m_domain.grid.voxels(); }

  /// field = w α K image
  virtual void apply(ConstValues image, Values field);
  /// image = factor (w α K)ᵀ field. It may spoil the field.
  virtual void adjoint(float factor, Values field, Values image);
  /// result = factor times the spectrum of (αK)ᵀ(αK). It only shapes the mass, so it need not be exact.
  virtual void spectrum(const Transform& transform, double factor, Values result) const;
  /// φ(tz) = t^degree φ(z). The search for the weight needs this and the next.
  [[nodiscard]] virtual double degree() const { return 1; }
  /// The dimension of K's null space.
  [[nodiscard]] virtual double nullity() const { return 0; }

  virtual double value(ConstValues image);
  /// Writes the gradient of the smoothed term, and returns the value of the true one.
  virtual double smoothedGradient(ConstValues image, Values gradient);
  /// The multiple of (wαK)ᵀ(wαK) that stands best for the term's curvature around an image. At the best weight, a
  /// norm is near one at each voxel, and so is its curvature.
  virtual double stiffness(ConstValues /*image*/) { return 1; }
  /// result = factor (wαK)ᵀ(wαK) direction
  virtual void curvature(float factor, ConstValues direction, Values result);
  /// ADMM's update of this term's split. See the function of this name in DualUpdates.h.
  virtual double updateSplit(float threshold, float relaxation, Values state, Values field);

  /// The term as KineticSweep takes it, if it can.
  [[nodiscard]] virtual std::optional<SmoothedVariation> fused() const { return std::nullopt; }
  /// The whole term with a prox by so many iterations, if the classic samplers can take it.
  virtual std::optional<ProxTerm> asProxTerm(int /*iterations*/) { return std::nullopt; }

protected:
  [[nodiscard]] const PenaltyDomain& domain() const { return m_domain; }
  /// field ← factor w α field
  void weigh(float factor, Values field) const;

private:
  /// Leaves w α K image in the working space.
  void stage(ConstValues image);

  const PenaltyDomain& m_domain;
  ProxTerm m_function;
  std::size_t m_components;
  /// Empty until they are needed, which under fused kernels they never are.
  Field m_field;
  Field m_proxed;
};

/// φ = the sum over the voxels of the Euclidean norm of their components.
ProxTerm voxelNorms(std::size_t components);

/// The stiffness of such a sum, from the sum over the voxels of one over the norm, each capped at mostInverseNorm.
double stiffnessOfNorms(double inverseNorms, std::size_t voxels, std::size_t components);
/// Keeps the few voxels whose norm is nearly zero from setting the mean curvature.
inline constexpr float mostInverseNorm = 1 / 0.05F;

/// The inner product of two fields at each voxel.
Field voxelProducts(ConstValues a, ConstValues b, std::size_t voxels);

} // namespace proxmc::internal
