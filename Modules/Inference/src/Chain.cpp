#include "Chain.h"

#include "proxmc/Hamiltonian.h"
#include "proxmc/PosteriorTarget.h"
#include "proxmc/Transitions.h"
#include "proxmc/VariationProx.h"

namespace proxmc::internal {

namespace {

/// A run of a given length records at least about this many samples.
constexpr std::uint64_t leastSamples = 8;

/// The classic samplers move little in a step. These many let the stiff modes forget the pilot.
constexpr int classicTuningMoves = 2000;
constexpr std::uint64_t classicThinning = 4;

Chain fastChain(std::unique_ptr<KineticLangevin> pilot, int pace, const ChainOptions& options) {
  Chain chain;
  if (options.stepSize) {
    pilot->setStepSize(*options.stepSize);
    // Eight units of time replace the pilot's bias by this step's own.
    chain.tuningMoves = static_cast<int>(std::min(8 / *options.stepSize, 1e5));
  }
  chain.transition = std::move(pilot);
  // How many samples a given number of steps yields does not depend on the prior.
  chain.thinning = (options.steps ? *options.steps < 2 * leastSamples : pace > 1 && !options.stepSize) ? 1 : 2;
  return chain;
}

Chain exactChain(Posterior& posterior, const KineticLangevin& pilot, const ChainOptions& options, const Draw& draw) {
  const std::size_t voxels = posterior.voxels();
  auto transition = std::make_unique<Hamiltonian>(
      posterior, pilot.position(), pilot.scale(),
      options.stepSize.value_or(std::min(firstLeapfrogStep(voxels), pilot.stepSize())), draw);
  if (options.steps) {
    transition->limitTrajectory(*options.steps / leastSamples);
  }
  Chain chain;
  chain.adjusted = transition.get();
  chain.transition = std::move(transition);
  chain.targetAcceptance = 0.65;
  // Sixty moves place the acceptance within about 0.05. Small images can afford more.
  chain.tuningMoves = static_cast<int>(std::clamp<std::size_t>(2000000 / voxels, 60, 400));
  return chain;
}

Chain classicChain(Posterior& posterior, const KineticLangevin& pilot, const ChainOptions& options) {
  // At a stable step the prox moves a voxel far less than its neighbours differ, so most of Chambolle's duals saturate
  // at once. A Moreau envelope is wider.
  const int proxIterations = options.sampler == Sampler::MyUla || options.sampler == Sampler::SkRock ? 15 : 5;
  // It allows a move of a fifth of the prior's typical gradient.
  const double curvature = 25 * squaredNormBound({posterior.grid().size, posterior.domain().differenceFactors()},
                                                 posterior.domain().weights);
  return classicChain(targetOf(posterior, proxIterations), pilot.image(), curvature, options);
}

} // namespace

Chain classicChain(Target target, ConstValues start, double priorCurvature, const ChainOptions& options) {
  SamplerOptions classic{methodNamed(nameOf(options.sampler)), options.stepSize};
  const double lipschitz = target.smooth.lipschitz;
  Chain chain;
  chain.thinning = classicThinning;
  if (classic.method == Method::MyUla || classic.method == Method::SkRock) {
    classic.smoothing = 1 / std::max(lipschitz, priorCurvature);
    classic.stages = static_cast<int>(
        std::clamp<std::uint64_t>(options.steps.value_or(UINT64_MAX) / leastSamples, 2, classic.stages));
  } else if (!options.stepSize) {
    // A quarter of the misfit's stability limit. With an accept step, the best one falls with the dimension.
    const double safeStep = 1 / (lipschitz + priorCurvature);
    const double power = classic.method == Method::RandomWalk ? 1 : 1.0 / 3;
    classic.stepSize = classic.method == Method::PUla ? safeStep : 4 * safeStep / std::pow(start.size(), power);
  }
  if (classic.method == Method::SkRock) {
    chain.stepsPerMove = static_cast<std::uint64_t>(classic.stages);
    chain.thinning = 1;
  }
  if (options.steps && *options.steps < chain.thinning * leastSamples) {
    chain.thinning = 1;
  }
  chain.transition = makeTransition(std::move(target), start, classic, {options.seed, MainChain, 0});
  chain.adjusted = dynamic_cast<AdjustedTransition*>(chain.transition.get());
  chain.targetAcceptance = bestAcceptance(classic.method);
  chain.tuningMoves = classicTuningMoves / static_cast<int>(chain.stepsPerMove);
  return chain;
}

bool Chain::stepWhileTuning(StepSizeAdaptation& adaptation, bool tuned) {
  if (!transition->step()) {
    return false;
  }
  const double stepSize = adaptation.update(adjusted != nullptr ? adjusted->metropolis().lastProbability() : 0);
  if (tuned && adjusted != nullptr) {
    transition->setStepSize(stepSize);
  }
  return true;
}

double firstLeapfrogStep(std::size_t voxels) {
  return 0.9 / std::pow(static_cast<double>(voxels), 0.25);
}

Chain makeChain(Posterior& posterior, std::unique_ptr<KineticLangevin> pilot, int pace, const ChainOptions& options) {
  return options.sampler == Sampler::Fast    ? fastChain(std::move(pilot), pace, options)
         : options.sampler == Sampler::Exact ? exactChain(posterior, *pilot, options, {options.seed, MainChain, 0})
                                             : classicChain(posterior, *pilot, options);
}

} // namespace proxmc::internal
