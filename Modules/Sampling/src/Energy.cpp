#include "Energy.h"

#include <cmath>

#include "proxmc/ConjugateGradients.h"
#include "proxmc/Error.h"
#include "proxmc/Text.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

/// Of conjugate gradients, in each iteration of ADMM.
constexpr int solverIterations = 8;

/// Squares overflow a float from about 2e19.
bool hasRunOff(ConstValues x) {
  return !std::isfinite(squaredNorm(x));
}

[[noreturn]] void blame(const char* function, ConstValues x, const std::string& where) {
  throw RunError(text("the model's ", function, " is NaN", where, " at the point (", joined(x, ", ", 4),
                      x.size() > 4 ? ", ...)" : ")", "; outside its domain a term must return infinity"));
}

double checked(const char* function, ConstValues x, double value) {
  if (std::isnan(value) || value == -HUGE_VAL) {
    blame(function, x, std::isnan(value) ? "" : " or minus infinity");
  }
  return value;
}

void check(const char* function, ConstValues x, ConstValues result) {
  if (std::isnan(squaredNorm(result))) {
    blame(function, x,
          text(" in element ", std::ranges::find_if(result, [](float v) { return std::isnan(v); }) - result.begin()));
  }
}

} // namespace

Energy::Energy(Target target, std::size_t elements, const SamplerOptions& options)
    : m_target(std::move(target)), m_options(options), m_gradient(elements), m_work(elements) {}

double Energy::value(ConstValues x) {
  // The constraint comes first, so that the smooth term need only be defined within it.
  double energy = hasRunOff(x)               ? HUGE_VAL
                  : m_target.nonsmooth.value ? checked("value", x, m_target.nonsmooth.value(x))
                                             : 0;
  if (std::isfinite(energy) && m_target.smooth.evaluate) {
    energy += checked("smooth term", x, m_target.smooth.evaluate(x, m_gradient));
  }
  if (!std::isfinite(energy)) {
    std::ranges::fill(m_gradient, 0.0F);
  } else if (m_target.smooth.evaluate) {
    check("gradient", x, m_gradient);
  }
  return energy;
}

double Energy::gradient(ConstValues x, Values result) {
  const double energy = value(x);
  std::ranges::copy(m_gradient, result.begin());
  if (m_target.nonsmooth.gradient && std::isfinite(energy)) {
    m_target.nonsmooth.gradient(x, m_work);
    check("subgradient", x, m_work);
    addScaled(result, 1, m_work, result);
  }
  return energy;
}

void Energy::nonsmoothProx(ConstValues x, double lambda, Values result) const {
  if (m_target.nonsmooth.prox && !hasRunOff(x)) {
    m_target.nonsmooth.prox(x, lambda, result);
    check("prox", x, result);
  } else {
    std::ranges::copy(x, result.begin());
  }
}

double Energy::prox(ConstValues x, double lambda, Values result) {
  const double energy = value(x);
  if (!std::isfinite(energy) && m_options.method == Method::PUla && m_target.smooth.evaluate && !hasRunOff(x)) {
    // Without an accept step the chain does leave a constraint, and the smooth term still acts there.
    checked("smooth term", x, m_target.smooth.evaluate(x, m_gradient));
    check("gradient", x, m_gradient);
  }
  if (m_options.approximation == ProxApproximation::SecondOrder && m_target.smooth.evaluate &&
      (std::isfinite(energy) || (m_options.method == Method::PUla && !hasRunOff(x)))) {
    secondOrderProx(x, lambda, result);
  } else {
    addScaled(x, static_cast<float>(-lambda), m_gradient, m_work);
    nonsmoothProx(m_work, lambda, result);
  }
  if (const double length = m_options.driftBound ? std::sqrt(squaredDistance(result, x)) : 0;
      length > m_options.driftBound.value_or(0)) {
    addScaled(result, -1, x, result);
    addScaled(x, static_cast<float>(m_options.driftBound.value_or(0) / length), result, result);
  }
  return energy;
}

void Energy::smoothedGradient(ConstValues x, double lambda, Values result) {
  std::ranges::fill(result, 0.0F);
  if (m_target.smooth.evaluate && !hasRunOff(x)) {
    checked("smooth term", x, m_target.smooth.evaluate(x, result));
    check("gradient", x, result);
  }
  nonsmoothProx(x, lambda, m_work);
  addScaled(x, -1, m_work, m_work);
  addScaled(result, static_cast<float>(1 / lambda), m_work, result);
}

void Energy::hessianDiagonal(ConstValues x, Values result) const {
  m_target.smooth.hessianDiagonal(x, result);
  check("Hessian", x, result);
}

/// Improves the solution of (H + shift) d = right by conjugate gradients, and spoils `right`.
void Energy::solveShifted(ConstValues x, double shift, Field& right, Field& solution) const {
  Field product(x.size());
  const LinearOperator shifted([&](Values direction) {
    if (m_target.smooth.hessianProduct) {
      m_target.smooth.hessianProduct(x, direction, product);
      check("Hessian", x, product);
    } else {
      hessianDiagonal(x, product);
      scaleBy(direction, product);
    }
    addScaled(product, static_cast<float>(shift), direction, direction);
  });
  addScaled(right, -1, shifted(solution), right);
  // However it ends, the result is a fixed function of x, which is all that the accept step needs.
  static_cast<void>(conjugateGradients(shifted, solution, right, {solverIterations}));
}

/// Minimises ∇f·d + dᵀHd / 2 + ‖d‖² / 2λ + g(x + d).
void Energy::secondOrderProx(ConstValues x, double lambda, Values result) {
  const ProxTerm& other = m_target.nonsmooth;
  if (m_target.smooth.hessianDiagonal && (other.scalarProx || !other.prox)) {
    hessianDiagonal(x, m_work);
    for (std::size_t i = 0; i < x.size(); ++i) {
      const double own = 1 / (1 / lambda + m_work[i]);
      const double moved = x[i] - own * m_gradient[i];
      result[i] = static_cast<float>(other.prox ? other.scalarProx(moved, own) : moved);
    }
    return;
  }
  // ADMM on the split x + d = result. Its penalty lies between the least and the greatest curvature.
  const double penalty = other.prox ? std::sqrt((1 + lambda * m_target.smooth.lipschitz)) / lambda : 0;
  Field move(x.size());
  Field multiplier(x.size());
  std::ranges::copy(x, result.begin());
  for (int iteration = 0; iteration < m_options.proxIterations; ++iteration) {
    for (std::size_t i = 0; i < x.size(); ++i) {
      m_work[i] = static_cast<float>(penalty * (result[i] - x[i] - multiplier[i]) - m_gradient[i]);
    }
    solveShifted(x, 1 / lambda + penalty, m_work, move);
    addScaled(x, 1, move, m_work);
    addScaled(m_work, 1, multiplier, m_work);
    nonsmoothProx(m_work, 1 / penalty, result);
    addScaled(m_work, -1, result, multiplier);
  }
}

} // namespace proxmc::internal
