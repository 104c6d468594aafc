#include "proxmc/Transitions.h"

#include "Baselines.h"
#include "Langevin.h"
#include "SkRock.h"
#include "proxmc/Error.h"
#include "proxmc/Require.h"
#include "proxmc/Text.h"
#include "proxmc/Updates.h"

namespace proxmc {

namespace {

constexpr std::array<std::string_view, 10> methodNames{"pmala", "pula",  "myula",  "skrock", "ula",
                                                       "mala",  "malta", "smmala", "hmc",    "rwmh"};

} // namespace

std::string_view nameOf(Method method) {
  return methodNames.at(static_cast<std::size_t>(method));
}

namespace internal {

namespace {

bool isAdjusted(Method method) {
  return method == Method::PMala || method >= Method::Mala;
}

void validate(const Target& target, ConstValues start, const SamplerOptions& options) {
  const auto& [smooth, other] = target;
  if (static_cast<bool>(other.value) != static_cast<bool>(other.prox) || (!smooth.evaluate && !other.prox)) {
    throw InputError(
        "a target needs a smooth term's `evaluate`, or both `value` and `prox` of the other term, or all three");
  }
  if (start.empty() || !std::isfinite(squaredNorm(start))) {
    throw InputError("start", "the start must be a point of finite numbers");
  }
  requirePositive("step-size", "the step size", options.stepSize);
  requirePositive("smoothing", "the smoothing", options.smoothing);
  requirePositive("drift-bound", "the bound on the drift", options.driftBound);
  requirePositive("truncation", "the truncation", options.truncation);
  requirePositive("metric-floor", "the metric's floor", options.metricFloor);
  requirePositive("stages", "the number of stages, less one,", options.stages - 1);
  requirePositive("leapfrog-steps", "the number of leapfrog steps", options.leapfrogSteps);
  requirePositive("prox-iterations", "the number of iterations", options.proxIterations);
  requirePositive("lipschitz", "a Lipschitz constant", smooth.lipschitz == 0 ? 1 : smooth.lipschitz);
  if (options.method == Method::Ula && other.prox && !other.gradient) {
    throw InputError("ULA needs the gradient of both terms; use MYULA or P-ULA");
  }
  if (options.method == Method::SmMala && !smooth.hessianDiagonal) {
    throw InputError("SMMALA needs a smooth term with `hessianDiagonal`");
  }
  if (options.approximation == ProxApproximation::SecondOrder && smooth.evaluate && !smooth.hessianDiagonal &&
      !smooth.hessianProduct) {
    throw InputError("the second-order prox needs `hessianDiagonal` or `hessianProduct`");
  }
}

double smoothingFor(const Target& target, const SamplerOptions& options) {
  if (!options.smoothing && target.nonsmooth.prox && target.smooth.lipschitz == 0) {
    throw InputError("smoothing",
                     text(nameOf(options.method), " needs a smoothing, or a smooth term with a Lipschitz constant"));
  }
  return !target.nonsmooth.prox ? HUGE_VAL : options.smoothing.value_or(1 / target.smooth.lipschitz);
}

double defaultStep(const Target& target, std::size_t elements, const SamplerOptions& options) {
  const double lipschitz = target.smooth.lipschitz;
  if (isAdjusted(options.method)) {
    // The best step falls with these powers of the dimension (Roberts and Rosenthal 2001).
    return std::pow(elements, options.method == Method::RandomWalk ? -1 : -1.0 / 3) / (lipschitz > 0 ? lipschitz : 1);
  }
  const bool smoothed = options.method == Method::MyUla || options.method == Method::SkRock;
  if (lipschitz == 0 && (target.smooth.evaluate || !smoothed)) {
    throw InputError("step-size",
                     text(nameOf(options.method), " needs a step size, or a smooth term with a Lipschitz constant"));
  }
  const double total = lipschitz + (smoothed ? 1 / smoothingFor(target, options) : 0);
  return (options.method == Method::SkRock ? 0.8 * SkRock::stableStep(options.stages) : smoothed ? 2 : 1) / total;
}

Drift proximalDrift(Energy energy, std::optional<double> smoothing) {
  return [energy = std::move(energy), smoothing](ConstValues x, double step, Values mean) mutable {
    if (smoothing && *smoothing < step / 2) {
      throw InputError("smoothing", "P-ULA's smoothing must be at least half its step size");
    }
    const double value = energy.prox(x, smoothing.value_or(step / 2), mean);
    if (smoothing) {
      addScaled(mean, -1, x, mean);
      addScaled(x, static_cast<float>(step / (2 * *smoothing)), mean, mean);
    }
    return value;
  };
}

Drift driftOf(Energy energy, double smoothing, const SamplerOptions& options) {
  const Method method = options.method;
  if (method == Method::PMala || method == Method::PUla) {
    return proximalDrift(std::move(energy), method == Method::PUla ? options.smoothing : std::nullopt);
  }
  return [=, energy = std::move(energy), truncation = options.truncation](ConstValues x, double step,
                                                                          Values mean) mutable {
    if (method == Method::RandomWalk) {
      std::ranges::copy(x, mean.begin());
      return energy.value(x);
    }
    if (method == Method::MyUla) {
      energy.smoothedGradient(x, smoothing, mean);
    }
    const double value = method == Method::MyUla ? energy.value(x) : energy.gradient(x, mean);
    const double share = method == Method::Malta ? truncation / std::max(truncation, std::sqrt(squaredNorm(mean))) : 1;
    addScaled(x, static_cast<float>(-share * step / 2), mean, mean);
    return value;
  };
}

} // namespace

std::unique_ptr<Transition> makeTransition(Target target, ConstValues start, const SamplerOptions& options,
                                           const Draw& draw) {
  validate(target, start, options);
  const Method method = options.method;
  const double step = options.stepSize ? *options.stepSize : defaultStep(target, start.size(), options);
  const double smoothing = method == Method::MyUla || method == Method::SkRock ? smoothingFor(target, options) : 0;
  Energy energy(std::move(target), start.size(), options);
  if (isAdjusted(method) && !std::isfinite(energy.value(start))) {
    throw InputError("start", "the energy is infinite at the start; start within the constraint");
  }
  if (method == Method::SkRock) {
    return std::make_unique<SkRock>(std::move(energy), start, step, smoothing, options.stages, draw);
  }
  if (method == Method::SmMala) {
    return std::make_unique<ManifoldMala>(std::move(energy), start, step, options, draw);
  }
  if (method == Method::Hmc) {
    return std::make_unique<PlainHamiltonian>(std::move(energy), start, step, options, draw);
  }
  Drift drift = driftOf(std::move(energy), smoothing, options);
  if (isAdjusted(method)) {
    return std::make_unique<AdjustedLangevin>(std::move(drift), start, step, draw);
  }
  return std::make_unique<UnadjustedLangevin>(std::move(drift), start, step, draw);
}

double bestAcceptance(Method method) {
  // The paper's for P-MALA. The others are from Roberts and Rosenthal (2001), and Beskos and others (2013).
  return method == Method::PMala ? 0.5 : method == Method::RandomWalk ? 0.234 : method == Method::Hmc ? 0.65 : 0.574;
}

Method methodNamed(std::string_view name) {
  return static_cast<Method>(indexOfName("sampler", methodNames, name));
}

} // namespace internal
} // namespace proxmc
