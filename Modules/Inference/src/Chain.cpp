#include "Chain.h"

#include "proxmc/Hamiltonian.h"
#include "proxmc/PosteriorTarget.h"
#include "proxmc/ProximalLangevin.h"

namespace proxmc::internal {

namespace {

/// A run of a given length records at least about this many samples.
constexpr std::uint64_t leastSamples = 8;

/// The classic samplers move little in a step. These many let the stiff modes forget the pilot.
constexpr int classicTuningMoves = 2000;
constexpr std::uint64_t classicThinning = 4;

Chain fastChain(std::unique_ptr<KineticLangevin> pilot, const ChainOptions& options) {
  Chain chain;
  if (options.stepSize) {
    pilot->setStepSize(*options.stepSize);
    // Eight units of time replace the pilot's bias by this step's own.
    chain.tuningMoves = static_cast<int>(std::min(8 / *options.stepSize, 1e5));
  }
  chain.transition = std::move(pilot);
  chain.thinning = 2;
  return chain;
}

Chain exactChain(Posterior& posterior, const KineticLangevin& pilot, const ChainOptions& options, const Draw& draw) {
  const std::size_t voxels = posterior.voxels();
  auto transition = std::make_unique<Hamiltonian>(
      posterior, pilot.dynamics(), options.stepSize.value_or(std::min(firstLeapfrogStep(voxels), pilot.stepSize())),
      draw);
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

Chain classicChain(Posterior& posterior, const KineticLangevin& pilot, const ChainOptions& options, const Draw& draw) {
  auto target = std::make_unique<PosteriorTarget>(posterior);
  // A quarter of the misfit's stability limit, and a move of at most a fifth of the prior's typical gradient.
  const double safeStep = 1 / (target->lipschitz() + 25 * target->priorBound());
  Chain chain;
  if (options.sampler == Sampler::PUla) {
    chain.transition = std::make_unique<ProximalUla>(*target, pilot.image(), options.stepSize.value_or(safeStep), draw);
  } else {
    // The best step of MALA falls with the cube root of the dimension (Roberts and Rosenthal 1998).
    const double firstStep = 4 * safeStep / std::cbrt(static_cast<double>(posterior.voxels()));
    auto transition =
        std::make_unique<ProximalMala>(*target, pilot.image(), options.stepSize.value_or(firstStep), draw);
    chain.adjusted = transition.get();
    chain.transition = std::move(transition);
    chain.targetAcceptance = 0.5;
  }
  chain.target = std::move(target);
  chain.tuningMoves = classicTuningMoves;
  chain.thinning = classicThinning;
  return chain;
}

} // namespace

double firstLeapfrogStep(std::size_t voxels) {
  return 0.9 / std::pow(static_cast<double>(voxels), 0.25);
}

Chain makeChain(Posterior& posterior, std::unique_ptr<KineticLangevin> pilot, const ChainOptions& options) {
  const Draw draw{options.seed, MainChain, 0};
  Chain chain = options.sampler == Sampler::Fast    ? fastChain(std::move(pilot), options)
                : options.sampler == Sampler::Exact ? exactChain(posterior, *pilot, options, draw)
                                                    : classicChain(posterior, *pilot, options, draw);
  if (options.steps < chain.thinning * leastSamples && options.steps) {
    chain.thinning = 1;
  }
  return chain;
}

} // namespace proxmc::internal
