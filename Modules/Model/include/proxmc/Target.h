#pragma once

#include <functional>

#include "proxmc/Field.h"

namespace proxmc {

// A point of a model is a span of floats. An image has its first axis fastest. Inputs and outputs never overlap.

/// A differentiable convex term f of an energy. Only `evaluate` is required.
struct SmoothTerm {
  /// Returns f(x), and writes its gradient.
  std::function<double(ConstValues x, Values gradient)> evaluate{};
  /// Of the gradient, or zero if it is not known. It sets the default steps.
  double lipschitz = 0;
  /// The Hessian at x, if it is diagonal. SMMALA needs this, and the second-order prox needs this or the next.
  std::function<void(ConstValues x, Values diagonal)> hessianDiagonal{};
  /// The Hessian at x times a direction.
  std::function<void(ConstValues x, ConstValues direction, Values result)> hessianProduct{};
};

/// A convex term g of an energy that has a prox. `value` and `prox` are required. <proxmc/Prox.h> has the usual ones.
struct ProxTerm {
  /// Infinite outside a constraint.
  std::function<double(ConstValues x)> value{};
  /// Writes argmin g(u) + ‖u − x‖² / 2λ. An approximation leaves P-MALA exact if it is a fixed function of x and λ.
  std::function<void(ConstValues x, double lambda, Values result)> prox{};
  /// A subgradient, for the baselines. Without one MALA, MALTA, SMMALA and HMC follow the smooth term alone.
  std::function<void(ConstValues x, Values result)> gradient{};
  /// The prox of one element, if g is a sum of the same function of each.
  std::function<double(double x, double lambda)> scalarProx{};
};

/// The density exp(−f − g). Either term may be left out.
struct Target {
  SmoothTerm smooth{};
  ProxTerm nonsmooth{};

  /// f(x) + g(x)
  [[nodiscard]] double energy(ConstValues x) const;
};

} // namespace proxmc
