#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string_view>

#include "proxmc/Target.h"

namespace proxmc {

/// U is the energy f + g, Z is standard normal, and δ is the step size.
enum class Method {
  PMala,      ///< A P-ULA move with an accept step (Pereyra 2016).
  PUla,       ///< x ← prox_{δ/2 U}(x) + √δ Z, or with a `smoothing` its relaxed form.
  MyUla,      ///< ULA on f plus the Moreau envelope of g (Durmus, Moulines and Pereyra 2018).
  SkRock,     ///< The same energy by Chebyshev stages, which allow a far longer step (Pereyra and others 2020).
  Ula,        ///< x ← x − (δ/2) ∇U + √δ Z.
  Mala,       ///< That with an accept step.
  Malta,      ///< MALA with the gradient cut to the length `truncation`.
  SmMala,     ///< Simplified manifold MALA, whose metric is the diagonal Hessian plus `metricFloor`.
  Hmc,        ///< Leapfrog steps of length √δ, with an accept step.
  RandomWalk, ///< x + √δ Z, with an accept step.
};

/// "pmala", "pula", "myula", "skrock", "ula", "mala", "malta", "smmala", "hmc" or "rwmh".
std::string_view nameOf(Method method);

/// How P-ULA and P-MALA get the prox of f + g when there is a smooth term.
enum class ProxApproximation {
  ForwardBackward, ///< prox_{λg}(x − λ∇f). It needs δ < 4 / the Lipschitz constant.
  SecondOrder,     ///< f is replaced by its quadratic expansion. Closed-form for a diagonal Hessian and a separable g.
};

struct SamplerOptions {
  Method method = Method::PMala;
  /// δ. By default it follows from the Lipschitz constant. A method with an accept step needs neither, if it is tuned.
  std::optional<double> stepSize{};
  /// Chains that run together, such as the blocks of a Gibbs sampler, need different seeds.
  std::uint64_t seed = 0;

  ProxApproximation approximation = ProxApproximation::ForwardBackward;
  /// Of ADMM, where the second-order prox has no closed form.
  int proxIterations = 5;
  /// The farthest that the prox may move a point. It keeps P-MALA geometrically ergodic under an inexact prox.
  std::optional<double> driftBound{};
  /// The Moreau envelope's λ. For MYULA and SK-ROCK it is by default one over the Lipschitz constant. For P-ULA it
  /// must be at least δ/2, which is the default.
  std::optional<double> smoothing{};

  int stages = 15;          ///< Of SK-ROCK.
  int leapfrogSteps = 10;   ///< Of HMC, on average.
  double truncation = 20;   ///< MALTA's ε₁.
  double metricFloor = 0.1; ///< SMMALA's ε₂.
};

/// A Markov chain on a model of your own. Its random numbers depend only on the seed.
///
/// Bad settings throw InputError. A model that returns NaN, and a chain that diverges, throw RunError.
class MarkovChain {
public:
  /// A method with an accept step must start where the energy is finite.
  MarkovChain(Target target, ConstValues start, const SamplerOptions& options = {});
  MarkovChain(MarkovChain&&) noexcept;
  MarkovChain& operator=(MarkovChain&&) noexcept;
  ~MarkovChain();

  /// Makes one move, accepted or not.
  void step();

  /// Makes so many moves, which are no samples, while it fits the step size to the method's best acceptance.
  /// A method without an accept step keeps its step size.
  void tune(int moves);

  /// Call this when something that the target's functions refer to has changed, as between the blocks of a Gibbs
  /// sampler. The chain keeps the energy and the prox of its state, and this computes them again.
  void targetChanged();

  /// It is valid until the next move.
  [[nodiscard]] ConstValues state() const;
  [[nodiscard]] double energy() const;
  /// The share of moves accepted since tuning. Absent without an accept step, or before any move.
  [[nodiscard]] std::optional<double> acceptance() const;
  [[nodiscard]] double stepSize() const;
  void setStepSize(double stepSize);

private:
  struct Parts;
  std::unique_ptr<Parts> m_parts;
};

/// By Geyer's initial monotone sequence, and at most the series' length. Zero for a series that never moves.
double effectiveSampleSize(std::span<const double> series);

} // namespace proxmc
