#pragma once

#include "proxmc/Archive.h"
#include "proxmc/KineticSweep.h"
#include "proxmc/SpatialMisfit.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

/// A point of a chain, with what the posterior has worked out there.
struct ChainState {
  explicit ChainState(std::size_t voxels) : position(zeros(voxels)), image(zeros(voxels)), gradient(zeros(voxels)) {}

  void archive(Archive& archive) { archive(position, image, gradient, variation, spatialMisfit); }

  Field position;           ///< In the transform domain.
  Field image;              ///< The same point, voxel by voxel.
  Field gradient;           ///< By the position, of the smoothed prior and the spatial misfit.
  double variation = 0;     ///< The prior's energy, not smoothed.
  double spatialMisfit = 0; ///< Zero where the misfit is diagonal.
};

/// U(x) = ½ (y − Hx)ᵀ Σ⁻¹ (y − Hx) + Σᵢ αᵢ ‖(Dx)ᵢ‖, in working units: (value − offset()) / unit().
///
/// The unit is σ, and the stencil holds α, so the constants of the algorithms are pure numbers. The misfit is
/// diagonal in the transform domain if it can be, and is otherwise spatial. Where the noise follows the intensity,
/// a position is the transform of x / s, in which the problem is nearly stationary.
///
/// It owns working space, so it serves one chain at a time.
class Posterior {
public:
  Posterior(const Volume& observed, const Acquisition& acquisition, double weight);

  [[nodiscard]] const Grid& grid() const { return m_grid; }
  [[nodiscard]] std::size_t voxels() const { return m_data.size(); }
  [[nodiscard]] double offset() const { return m_offset; }
  [[nodiscard]] double unit() const { return m_unit; }
  [[nodiscard]] Volume toWorkingUnits(Volume volume) const;

  /// α, in mm over the image's unit.
  [[nodiscard]] double weight() const { return m_weight; }
  void setWeight(double weight) { m_weight = weight; }
  /// αD
  [[nodiscard]] Stencil stencil() const;
  [[nodiscard]] SmoothedVariation smoothedPrior() const;
  /// s where the noise follows the intensity, and αᵢ / α, which is one over it. Otherwise both are empty.
  [[nodiscard]] ConstValues imageScale() const { return m_imageScale; }
  [[nodiscard]] ConstValues localWeights() const { return m_localWeights; }

  [[nodiscard]] Transform& transform() { return m_transform; }
  /// The diagonal misfit is zero if there is a spatial one.
  [[nodiscard]] DiagonalMisfit misfit() const { return {m_spatial ? m_data : m_gain, m_data}; }
  [[nodiscard]] SpatialMisfit* spatialMisfit() { return m_spatial ? &*m_spatial : nullptr; }
  /// The root of the misfit's curvature at each frequency: exact, or what stands for a spatial one.
  [[nodiscard]] ConstValues gain() const { return m_gain; }

  void toImage(ConstValues position, Values image);
  /// Turns a gradient by the image into one by the position.
  void pullBack(Values gradient);

  /// Fills in the rest of the state from its position. This is one step's work.
  void evaluate(ChainState& state);
  [[nodiscard]] double energy(const ChainState& state) const;
  double energyOfImage(ConstValues image);
  /// The prior's energy.
  double variation(ConstValues image);

  /// The multiple of (αD)ᵀ(αD) that stands best for the prior's curvature around an image.
  double priorStiffness(ConstValues image);
  /// The same, from the sum over the voxels of the capped inverse norms.
  [[nodiscard]] double stiffnessOf(double inverseNorms) const;
  /// stiffness · the spectrum of (αD)ᵀ(αD), as a term for each axis. Under the periodic boundary, D wraps here.
  [[nodiscard]] std::array<Field, 3> priorMass(double stiffness) const;
  /// result = 1 / √(gain² + priorMass)
  void inverseRootMass(double stiffness, Values result) const;

private:
  [[nodiscard]] std::array<double, 3> differenceFactors() const;

  Grid m_grid;
  double m_offset;
  double m_unit;
  double m_weight;
  Transform m_transform;
  Field m_data;
  Field m_gain;
  std::optional<SpatialMisfit> m_spatial;
  Field m_imageScale;
  Field m_localWeights;
  /// Empty until it is needed, which under a fused sweep it never is.
  Field m_inverseNorms;
};

} // namespace proxmc::internal
