#include "proxmc/PosteriorTarget.h"

#include "proxmc/PowerIteration.h"
#include "proxmc/VariationProx.h"

namespace proxmc::internal {

namespace {

double lipschitzOf(Posterior& posterior) {
  if (SpatialMisfit* misfit = posterior.spatialMisfit()) {
    Field vector;
    Field work(posterior.voxels());
    return largestEigenvalue(work.size(), vector, powerIterations, [&](Field& direction) {
      std::fill(work.begin(), work.end(), 0.0F);
      misfit->addGradient(direction, work, SpatialMisfit::Data::Zero);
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
  const auto misfit = [&posterior](ConstValues x, Values gradient) {
    if (SpatialMisfit* spatial = posterior.spatialMisfit()) {
      std::fill(gradient.begin(), gradient.end(), 0.0F);
      return spatial->addGradient(x, gradient);
    }
    posterior.transform().forward(x, gradient);
    const double energy = misfitEnergy(posterior.misfit(), gradient);
    misfitGradient(posterior.misfit(), gradient, gradient);
    posterior.transform().inverse(gradient, gradient);
    return energy;
  };
  return {{misfit, lipschitzOf(posterior)},
          {[&posterior](ConstValues x) { return posterior.variation(x); },
           VariationProx(posterior.stencil(), posterior.localWeights(), proxIterations)}};
}

} // namespace proxmc::internal
