#include "proxmc/PosteriorTarget.h"

#include "proxmc/Error.h"
#include "proxmc/PowerIteration.h"

namespace proxmc::internal {

namespace {

double lipschitzOf(Posterior& posterior) {
  if (!posterior.isDiagonal()) {
    Field vector;
    Field work(posterior.voxels());
    return largestEigenvalue(work.size(), vector, powerIterations, [&](Field& direction) {
      std::ranges::fill(work, 0.0F);
      posterior.likelihood().addCurvature(direction, {}, work);
      std::swap(direction, work);
    });
  }
  double largest = 0;
  for (const double gain : posterior.misfit().gain) {
    largest = std::max(largest, gain * gain);
  }
  return largest;
}

} // namespace

Target targetOf(Posterior& posterior, int proxIterations) {
  const auto likelihood = [&posterior](ConstValues x, Values gradient) {
    std::ranges::fill(gradient, 0.0F);
    return posterior.likelihood().addGradient(x, {}, gradient);
  };
  std::optional<ProxTerm> prior = posterior.penalties()[0]->asProxTerm(proxIterations);
  if (!prior || posterior.penalties().size() > 1 || posterior.link() != Link::Identity) {
    throw InputError("sampler", "it cannot take this prior; use fast or exact");
  }
  return {{likelihood, lipschitzOf(posterior)}, *std::move(prior)};
}

} // namespace proxmc::internal
