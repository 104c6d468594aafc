#include "proxmc/PosteriorTarget.h"

namespace proxmc::internal {

namespace {

/// At a stable step the prox moves a voxel far less than its neighbours differ, so most duals saturate at once.
constexpr int proxIterations = 5;

} // namespace

PosteriorTarget::PosteriorTarget(Posterior& posterior)
    : m_posterior(posterior), m_prox(posterior.stencil(), proxIterations), m_work(posterior.voxels()) {}

double PosteriorTarget::evaluate(ConstValues x, double lambda, Values prox) {
  m_posterior.transform().forward(x, m_work);
  const double energy = misfitEnergy(m_posterior.misfit(), m_work) + m_posterior.variation(x);
  descendMisfit(m_posterior.misfit(), static_cast<float>(lambda), m_work, m_work);
  m_posterior.transform().inverse(m_work, m_work);
  m_prox(m_work, lambda, prox);
  return energy;
}

double PosteriorTarget::lipschitz() const {
  double largest = 0;
  for (const double gain : m_posterior.misfit().gain) {
    largest = std::max(largest, gain * gain);
  }
  return largest;
}

} // namespace proxmc::internal
