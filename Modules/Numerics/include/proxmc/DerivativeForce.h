#pragma once

#include <optional>
#include <vector>

#include "proxmc/Derivatives.h"

namespace proxmc::internal {

/// Kᵀ (c · K image) in one trip through memory, with no field of derivatives. `derivatives` and `adjointDerivatives`
/// are its test's oracle. It owns working space, so it serves one chain. The result must not be the image.
class DerivativeForce {
public:
  explicit DerivativeForce(const Size& size);

  /// With n = weight · ‖K image‖ at each voxel, returns Σ n. The result is the gradient of that sum with each term
  /// replaced by its Moreau envelope: c = weight² / max(n, threshold).
  double ofNorms(const DerivativeStencil& stencil, ConstValues weights, ConstValues image, float threshold,
                 Values result);

  /// The gradient of ½ Σ n², for which c = weight².
  void ofSquares(const DerivativeStencil& stencil, ConstValues weights, ConstValues image, Values result);

private:
  void run(const DerivativeStencil& stencil, ConstValues weights, ConstValues image, std::optional<float> threshold,
           Values result);

  /// Σ n over each row.
  std::vector<double> m_rowSums;
  /// For each worker.
  std::vector<Field> m_work;
};

} // namespace proxmc::internal
