#include "proxmc/ConjugateGradients.h"

#include <cmath>

#include "proxmc/Error.h"
#include "proxmc/Text.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

void SolverReport::require(const char* unknown) const {
  if (brokeDown()) {
    throw RunError(text(unknown, " could not be solved for, since the equations ",
                        termination == Termination::NotPositive ? "are singular" : "overflow",
                        "; check the blur and the noise"));
  }
}

SolverReport conjugateGradients(const LinearOperator& matrix, Values solution, Values residual,
                                const SolverOptions& options) {
  Field direction(solution.size());
  Field work(solution.size());
  double first = 0;
  double last = HUGE_VAL;
  for (int iteration = 0;; ++iteration) {
    if (options.project) {
      options.project(residual);
    }
    if (iteration == options.mostIterations) {
      return {Termination::IterationLimit, iteration};
    }
    options.preconditioner.apply(residual, work);
    const double square = innerProduct(residual, work);
    first = iteration == 0 ? square : first;
    if (!std::isfinite(square)) {
      return {Termination::NotFinite, iteration};
    }
    if (square <= std::max(options.tolerance * options.tolerance * first, 0.0)) {
      return {Termination::Converged, iteration};
    }
    addScaled(work, static_cast<float>(square / last), direction, direction);
    matrix.apply(direction, work);
    const double curvature = innerProduct(direction, work);
    if (!(curvature > 0 && std::isfinite(curvature))) {
      return {std::isfinite(curvature) ? Termination::NotPositive : Termination::NotFinite, iteration};
    }
    const auto length = static_cast<float>(square / curvature);
    addScaled(solution, length, direction, solution);
    addScaled(residual, -length, work, residual);
    last = square;
  }
}

} // namespace proxmc::internal
