#include "proxmc/PosteriorTarget.h"

#include "proxmc/PowerIteration.h"

namespace proxmc::internal {

namespace {

/// At a stable step the prox moves a voxel far less than its neighbours differ, so most duals saturate at once.
constexpr int proxIterations = 5;

} // namespace

PosteriorTarget::PosteriorTarget(Posterior& posterior)
    : m_posterior(posterior),
      m_prox(posterior.stencil(), posterior.localWeights(), proxIterations),
      m_work(posterior.voxels()) {}

double PosteriorTarget::evaluate(ConstValues x, double lambda, Values prox) {
  double energy = m_posterior.variation(x);
  if (SpatialMisfit* misfit = m_posterior.spatialMisfit()) {
    std::fill(m_work.begin(), m_work.end(), 0.0F);
    energy += misfit->addGradient(x, m_work);
    addScaled(x, static_cast<float>(-lambda), m_work, m_work);
  } else {
    m_posterior.transform().forward(x, m_work);
    energy += misfitEnergy(m_posterior.misfit(), m_work);
    descendMisfit(m_posterior.misfit(), static_cast<float>(lambda), m_work, m_work);
    m_posterior.transform().inverse(m_work, m_work);
  }
  m_prox(m_work, lambda, prox);
  return energy;
}

double PosteriorTarget::lipschitz() {
  if (SpatialMisfit* misfit = m_posterior.spatialMisfit()) {
    Field vector;
    return largestEigenvalue(m_work.size(), vector, powerIterations, [&](Field& direction) {
      std::fill(m_work.begin(), m_work.end(), 0.0F);
      misfit->addGradient(direction, m_work, SpatialMisfit::Data::Zero);
      std::swap(direction, m_work);
    });
  }
  double largest = 0;
  for (const double gain : m_posterior.misfit().gain) {
    largest = std::max(largest, gain * gain);
  }
  return largest;
}

} // namespace proxmc::internal
