#pragma once

#include <memory>

#include "proxmc/KineticLangevin.h"
#include "proxmc/Options.h"
#include "proxmc/StepSizeAdaptation.h"
#include "proxmc/Target.h"

namespace proxmc::internal {

/// The uses of random numbers in a run. Each has its own.
enum ChainNumber : std::uint32_t { PilotChain, MainChain, ProbeChoice, ReplicaNoise };

/// The step of `fast`, at which its SDs are up to 2% too large. A prior that adapts locally is smoother, and has that
/// bias only at the longer one.
inline constexpr double kineticStep = 0.5;
inline constexpr double longKineticStep = 1.1;

/// Where the tuning of `exact` starts.
double firstLeapfrogStep(std::size_t voxels);

/// One of the samplers, with how it is to be tuned and recorded.
struct Chain {
  std::unique_ptr<Transition> transition;
  /// The same transition, if it has an accept step.
  AdjustedTransition* adjusted = nullptr;
  double targetAcceptance = 0;
  /// Moves of its own before sampling starts.
  int tuningMoves = 0;
  /// Only one move in so many is recorded, since the others add almost nothing.
  std::uint64_t thinning = 1;
  /// For a classic sampler.
  std::uint64_t stepsPerMove = 1;

  /// Returns whether the step completed a move. A chain that is not `tuned` makes the same moves, to forget its start.
  bool stepWhileTuning(StepSizeAdaptation& adaptation, bool tuned);
};

/// One of the classic samplers. `priorCurvature` stands for the prior's, and limits the steps and the smoothing.
Chain classicChain(Target target, ConstValues start, double priorCurvature, const ChainOptions& options);

/// The chosen sampler, at the pilot's state. `pace` is how many of the usual steps one of the pilot's is worth.
Chain makeChain(Posterior& posterior, std::unique_ptr<KineticLangevin> pilot, int pace, const ChainOptions& options);

} // namespace proxmc::internal
