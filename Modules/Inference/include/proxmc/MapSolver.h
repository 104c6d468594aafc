#pragma once

#include <cmath>

#include "proxmc/Posterior.h"

namespace proxmc::internal {

/// Minimises the posterior's energy by ADMM on the split g = Dx.
///
/// The x step is one step of Newton's method with a Hessian that is diagonal in the transform domain. That is exact
/// for a diagonal misfit under the mirror boundary. Otherwise it is scaled to lie above the true Hessian, which makes
/// this the linearised ADMM.
class MapSolver {
public:
  explicit MapSolver(Posterior& posterior);

  void iterate();

  [[nodiscard]] bool converged() const;
  /// The current estimate, in working units.
  [[nodiscard]] const Field& image() const { return m_point.image; }
  double energy();

  void archive(Archive& archive) { archive(m_point, m_state, m_field, m_residual); }

private:
  void splitDifferences();
  void gatherGradient(SpatialMisfit::Data data);

  Posterior& m_posterior;
  Stencil m_stencil;
  Field m_scale;
  float m_damping = 1;
  ChainState m_point;
  Field m_state;
  Field m_field;
  /// The root mean square over the voxels of Dx − g, and of the x step's pull.
  double m_residual = INFINITY;
};

} // namespace proxmc::internal
