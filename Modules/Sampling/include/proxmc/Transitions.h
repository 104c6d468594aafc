#pragma once

#include "proxmc/MarkovChain.h"
#include "proxmc/Transition.h"

namespace proxmc::internal {

/// Any of the classic samplers. Its `setStepSize` evaluates the current state again. Throws InputError.
std::unique_ptr<Transition> makeTransition(Target target, ConstValues start, const SamplerOptions& options,
                                           const Draw& draw);

/// The acceptance at which a method with an accept step mixes best in many dimensions.
double bestAcceptance(Method method);

/// The inverse of nameOf. Throws InputError, with the choices.
Method methodNamed(std::string_view name);

} // namespace proxmc::internal
