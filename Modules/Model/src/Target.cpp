// Terms that are built from other terms.
#include <memory>

#include "Checks.h"
#include "proxmc/Prox.h"
#include "proxmc/Updates.h"

namespace proxmc {

using namespace internal;

namespace {

void requireWhole(const ProxTerm& term) {
  if (!term.value || !term.prox) {
    throw InputError("a term with a prox needs both its value and its prox");
  }
}

} // namespace

double Target::energy(ConstValues x) const {
  Field gradient(x.size());
  return (smooth.evaluate ? smooth.evaluate(x, gradient) : 0) + (nonsmooth.value ? nonsmooth.value(x) : 0);
}

ProxTerm withGaussianLikelihood(ProxTerm prior, ConstValues observed, double noiseSd) {
  requireWhole(prior);
  requireAtLeast(1e-30, "the noise SD", noiseSd);
  const auto y = std::make_shared<const Field>(observed.begin(), observed.end());
  const double variance = noiseSd * noiseSd;
  ProxTerm term;
  term.value = [=, value = std::move(prior.value)](ConstValues x) {
    requireElements(y->size(), "the likelihood", x);
    return value(x) + squaredDistance(x, *y) / (2 * variance);
  };
  // The two quadratics are one, around a weighted mean of x and y.
  term.prox = [=, prox = std::move(prior.prox), mean = Field(y->size())](ConstValues x, double lambda,
                                                                         Values result) mutable {
    requireElements(y->size(), "the likelihood", x);
    addScaled(*y, -1, x, mean);
    addScaled(x, static_cast<float>(lambda / (lambda + variance)), mean, mean);
    prox(mean, lambda * variance / (lambda + variance), result);
  };
  if (prior.gradient) {
    term.gradient = [=, gradient = std::move(prior.gradient)](ConstValues x, Values result) {
      gradient(x, result);
      for (std::size_t i = 0; i < x.size(); ++i) {
        result[i] += static_cast<float>((x[i] - (*y)[i]) / variance);
      }
    };
  }
  return term;
}

SmoothTerm moreauEnvelope(ProxTerm term, double lambda) {
  requireWhole(term);
  requireAtLeast(1e-30, "the Moreau envelope's lambda", lambda);
  return {[term = std::move(term), lambda](ConstValues x, Values gradient) {
            term.prox(x, lambda, gradient);
            const double value = term.value(gradient) + squaredDistance(x, gradient) / (2 * lambda);
            std::transform(x.begin(), x.end(), gradient.begin(), gradient.begin(),
                           [&](float own, float prox) { return static_cast<float>((own - prox) / lambda); });
            return value;
          },
          1 / lambda};
}

} // namespace proxmc
