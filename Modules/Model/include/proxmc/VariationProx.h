#pragma once

#include "proxmc/Differences.h"

namespace proxmc::internal {

/// A bound on the squared norm of the weighted differences.
double squaredNormBound(const Stencil& stencil, ConstValues weights);

/// The prox of total variation, by Chambolle's (2005) projected gradient on the dual.
///
/// It starts from zero and does a fixed number of iterations, so it is a fixed function of its argument. P-MALA is
/// exact only under that condition.
class VariationProx {
public:
  /// Each voxel's norm is multiplied by its weight, unless there are none. They must outlive this.
  VariationProx(const Stencil& stencil, ConstValues weights, int iterations, bool isotropic = true);

  /// result ≈ argmin Σ ‖Du‖ + ‖u − x‖² / 2λ. The two must be different fields.
  void operator()(ConstValues x, double lambda, Values result);

private:
  Stencil m_stencil;
  /// The vectors that are each projected onto a ball. Anisotropic variation takes every difference alone.
  Stencil m_groups;
  ConstValues m_weights;
  double m_bound;
  int m_iterations;
  Field m_dual;
  Field m_gradient;
};

} // namespace proxmc::internal
