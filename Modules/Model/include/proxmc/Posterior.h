#pragma once

#include <optional>

#include "proxmc/Archive.h"
#include "proxmc/Blur.h"
#include "proxmc/Differences.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

/// How the observation came from the truth.
struct Acquisition {
  std::array<double, 3> fwhmMm{}; ///< Used when there is no kernel.
  std::optional<Kernel> kernel;
  Boundary boundary = Boundary::Mirror;
  double noiseSd = 1;
};

/// A point of a chain, with what the posterior has worked out there.
struct ChainState {
  explicit ChainState(std::size_t voxels) : position(voxels), image(voxels), gradient(voxels) {}

  void archive(Archive& archive) { archive(position, image, gradient, variation); }

  Field position;       ///< In the transform domain.
  Field image;          ///< The same point, voxel by voxel.
  Field gradient;       ///< Of the smoothed prior, in the transform domain.
  double variation = 0; ///< The prior's energy, not smoothed.
};

/// U(x) = ½ ‖y − Hx‖² / σ² + α Σ ‖Dx‖, in working units: (value − offset()) / unit().
///
/// The unit is σ, and the stencil holds α, so the constants of the algorithms are pure numbers.
/// It owns working space, so it serves one chain at a time.
class Posterior {
public:
  /// Throws InputError for a lopsided kernel under the mirror boundary.
  Posterior(const Volume& observed, const Acquisition& acquisition, double weight);

  [[nodiscard]] const Grid& grid() const { return m_grid; }
  [[nodiscard]] std::size_t voxels() const { return m_data.size(); }
  [[nodiscard]] double offset() const { return m_offset; }
  [[nodiscard]] double unit() const { return m_unit; }

  /// α, in mm over the image's unit.
  [[nodiscard]] double weight() const { return m_weight; }
  void setWeight(double weight) { m_weight = weight; }

  [[nodiscard]] Transform& transform() { return m_transform; }
  [[nodiscard]] DiagonalMisfit misfit() const { return {m_gain, m_data}; }
  /// αD
  [[nodiscard]] Stencil stencil() const;

  /// Fills in the rest of the state from its position. This is one step's work: a transform each way.
  void evaluate(ChainState& state);
  [[nodiscard]] double energy(const ChainState& state) const;
  /// Σ ‖αDx‖
  double variation(ConstValues image);

  /// The multiple of (αD)ᵀ(αD) that stands best for the prior's curvature around an image.
  double priorStiffness(ConstValues image);
  /// result = 1 / √(gain² + stiffness · the spectrum of (αD)ᵀ(αD)). Under the periodic boundary, D wraps here.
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
  Field m_inverseNorms;
};

} // namespace proxmc::internal
