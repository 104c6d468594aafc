#pragma once

#include "proxmc/LinearOperator.h"

namespace proxmc::internal {

struct SolverOptions {
  int mostIterations = 0;
  /// The residual's norm under the preconditioner, over its first, at which the solution is good enough.
  double tolerance = 0;
  /// Symmetric, and near the matrix's inverse. The solution changes only within its range.
  LinearOperator preconditioner{};
  /// For equality constraints: takes from each residual what their multipliers explain (Gould, Hribar and Nocedal
  /// 2001).
  std::function<void(Values)> project{};
};

enum class Termination {
  Converged,
  IterationLimit,
  NotPositive, ///< The matrix has a direction of no positive curvature.
  NotFinite,   ///< A NaN or an overflow.
};

struct SolverReport {
  Termination termination = Termination::Converged;
  int iterations = 0;

  /// Whether it could not go on. The solution is then the last iterate before that.
  [[nodiscard]] bool brokeDown() const { return termination > Termination::IterationLimit; }
  /// Throws RunError if it broke down, with the cause and what was being solved for.
  void require(const char* unknown) const;
};

/// Solves A x = b for a symmetric positive A, from the x that is given. `residual` is b − A x, before and after.
[[nodiscard]] SolverReport conjugateGradients(const LinearOperator& matrix, Values solution, Values residual,
                                              const SolverOptions& options);

} // namespace proxmc::internal
