#pragma once

#include <cmath>

#include "proxmc/Posterior.h"

namespace proxmc::internal {

/// Minimises the posterior's energy by ADMM, with a split z = w α K u for each penalty.
///
/// The u step is one step of Newton's method with a Hessian that is diagonal in the basis. That is exact for a diagonal
/// likelihood under the mirror boundary. Otherwise it is scaled to lie above the true Hessian, which makes this the
/// linearised ADMM. Under the square link the energy is not convex, and this finds the minimum near its start.
class MapSolver {
public:
  /// Without a position it starts at zero, which will not do for the square link.
  explicit MapSolver(Posterior& posterior, Field position = {});

  void iterate();

  [[nodiscard]] bool converged() const;
  /// The current estimate, in working units.
  [[nodiscard]] const Field& image() const { return m_point.image; }
  double energy();

  void archive(Archive& archive);

private:
  struct Split {
    Field state;
    Field field;
  };

  void restartSplits();
  void dampIfStalled();

  Posterior& m_posterior;
  Field m_scale;
  float m_damping = 1;
  /// Under the square link: the last position whose likelihood's energy was under the ceiling.
  Field m_last;
  double m_ceiling = INFINITY;
  ChainState m_point;
  std::vector<Split> m_splits;
  /// For a second penalty's gradient.
  Field m_term;
  /// The root mean square over the voxels of the splits' gaps, and of the u step's pull.
  double m_residual = INFINITY;
  /// Its lowest value, and the iterations since.
  double m_lowest = INFINITY;
  int m_stalled = 0;
};

} // namespace proxmc::internal
