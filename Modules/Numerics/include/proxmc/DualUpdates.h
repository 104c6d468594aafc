#pragma once

// The per-voxel prox of the Euclidean norm on a vector field, fused with the update of the solver that needs it.

#include "proxmc/Differences.h"

namespace proxmc::internal {

/// One step of Chambolle's projected gradient: dual ← the projection of dual + step · gradient onto the unit ball.
void ascendInUnitBalls(const Stencil& stencil, float step, ConstValues gradient, Values dual);

/// The ADMM update for the split g = Dx, whose whole state is t = g + the scaled multiplier.
///
/// With prox the shrinkage of each voxel's vector by `threshold`, and Dx in `field` on entry:
/// t ← t + relaxation (Dx − prox t), then field ← Dx − (2 prox t − t), its gap to the next x step's target.
/// Returns ‖Dx − prox t‖², which is zero only at the solution.
/// The field is that of a Stencil or a DerivativeStencil, so it has 1, 2, 3, 5 or 9 components.
double updateSplit(std::size_t components, float threshold, float relaxation, Values state, Values field);

} // namespace proxmc::internal
