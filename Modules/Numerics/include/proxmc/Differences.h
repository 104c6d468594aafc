#pragma once

#include "proxmc/Grid.h"

namespace proxmc::internal {

/// The operator D: forward differences times a factor for each axis, zero at the far edge.
///
/// Axes of length one are dropped. A vector field holds its `axes` components one after another.
struct Stencil {
  Stencil(const Size& fullSize, const std::array<double, 3>& fullFactors);

  Size size{1, 1, 1};
  std::array<float, 3> factors{};
  std::size_t axes = 0;

  [[nodiscard]] std::size_t voxels() const { return voxelCount(size); }
  /// The voxels of a block of whole rows.
  [[nodiscard]] std::size_t rowBlock() const;
  /// A bound on the largest eigenvalue of DᵀD.
  [[nodiscard]] double squaredNormBound() const;
};

/// field = D image
void differences(const Stencil& stencil, ConstValues image, Values field);

/// image = Dᵀ field. The field's components at the far edge must be zero, as `differences` leaves them.
void adjointDifferences(const Stencil& stencil, ConstValues field, Values image);

/// With g = D image, times each voxel's weight unless there are none: writes 1 / max(‖g‖, threshold) at each voxel, and
/// returns the total variation Σ‖g‖.
double inverseNorms(const Stencil& stencil, ConstValues image, ConstValues weights, float threshold, Values result);

/// result = Dᵀ (weights · D image). With the weights of inverseNorms, this is the gradient of the total variation
/// with each voxel's norm replaced by its Moreau envelope: g / max(‖g‖, λ) = (g − prox(g)) / λ.
void weightedLaplacian(const Stencil& stencil, ConstValues weights, ConstValues image, Values result);

} // namespace proxmc::internal
