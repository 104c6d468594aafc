#pragma once

#include "proxmc/Differences.h"
#include "proxmc/Parallel.h"

namespace proxmc::internal {

/// The operator K: each voxel's gradient, and a length times its Hessian, with the image mirrored at its faces.
///
/// A field's components lie one after another. For each axis come the forward difference and the centred second one,
/// and then for each pair of axes √2 times the forward difference along both. So ‖Kx‖² at a voxel is the squared
/// gradient plus the squared Frobenius norm, and KᵀK has the spectrum ℓ + length² ℓ², where ℓ is that of DᵀD.
struct DerivativeStencil {
  /// `factors` are the gradient's, and `lengthVoxels` is the length along each axis.
  DerivativeStencil(const Size& size, const std::array<double, 3>& factors, const std::array<double, 3>& lengthVoxels)
      : gradient(size, factors), lengths(Stencil(size, lengthVoxels).factors) {}

  Stencil gradient;
  std::array<float, 3> lengths;

  /// A line counts as an image of one row.
  [[nodiscard]] std::size_t components() const { return gradient.axes == 3 ? 9 : 5; }
};

// Each voxel's derivatives are multiplied by its weight.

/// field = weights · K image
void derivatives(const DerivativeStencil& stencil, ConstValues weights, ConstValues image, Values field);

/// image = Kᵀ (weights · field). The field must be zero wherever `derivatives` always leaves it so.
void adjointDerivatives(const DerivativeStencil& stencil, ConstValues weights, ConstValues field, Values image);

} // namespace proxmc::internal
