#pragma once

#include "proxmc/Posterior.h"
#include "proxmc/ProximalTarget.h"
#include "proxmc/VariationProx.h"

namespace proxmc::internal {

/// The posterior with the paper's forward–backward prox: a gradient step on the misfit, then the prior's prox.
class PosteriorTarget final : public ProximalTarget {
public:
  explicit PosteriorTarget(Posterior& posterior);

  double evaluate(ConstValues x, double lambda, Values prox) override;

  /// The Lipschitz constant of the misfit's gradient. The approximation needs λ below two over it.
  double lipschitz();
  /// The same for the square of the prior's weighted differences.
  [[nodiscard]] double priorBound() const { return m_prox.squaredNormBound(); }

private:
  Posterior& m_posterior;
  VariationProx m_prox;
  Field m_work;
};

} // namespace proxmc::internal
