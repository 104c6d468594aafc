#pragma once

#include <cmath>

#include "proxmc/Posterior.h"

namespace proxmc::internal {

/// Minimises the posterior's energy by ADMM on the split g = Dx, with the x step solved in the transform domain.
class MapSolver {
public:
  explicit MapSolver(Posterior& posterior);

  void iterate();

  [[nodiscard]] bool converged() const;

  /// The current estimate, in working units.
  [[nodiscard]] const Field& image() const { return m_image; }
  double energy();

  void archive(Archive& archive) { archive(m_image, m_state, m_field, m_wraps, m_residual); }

private:
  template <class Visit>
  void forEachWrap(const Visit& visit);

  Posterior& m_posterior;
  Stencil m_stencil;
  Field m_scale;
  Field m_image;
  Field m_state;
  Field m_field;
  /// The periodic solve needs differences that wrap around. They are split off too, but never shrunk.
  Field m_wraps;
  /// The root mean square of Dx − g over the voxels.
  double m_residual = INFINITY;
};

} // namespace proxmc::internal
