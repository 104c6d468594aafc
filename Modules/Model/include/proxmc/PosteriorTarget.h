#pragma once

#include "proxmc/Posterior.h"
#include "proxmc/Target.h"

namespace proxmc::internal {

/// The posterior as the paper's samplers see it: the misfit, and total variation by so many of Chambolle's iterations.
/// It refers to the posterior, and has its weight as of now.
Target targetOf(Posterior& posterior, int proxIterations);

} // namespace proxmc::internal
