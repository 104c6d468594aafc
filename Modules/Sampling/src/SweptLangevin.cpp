#include "SweptLangevin.h"

namespace proxmc::internal {

namespace {

KineticSweep startingSweep(Posterior& posterior, ConstValues scale, const Draw& draw) {
  // At zero the prior has no gradient, so one Newton step from there gives the Wiener estimate.
  Field position(scale.size());
  newtonStep({posterior.misfit(), scale, position, position}, 1, position);
  Field momentum(scale.size());
  fillNormal(draw, momentum);
  return {posterior.transform(), posterior.misfit(), position, momentum};
}

} // namespace

SweptLangevin::SweptLangevin(Posterior& posterior, double stepSize, const Draw& draw)
    : KineticLangevin(posterior, stepSize, draw), m_sweep(startingSweep(posterior, scale(), draw)) {
  refresh();
}

bool SweptLangevin::advance(const ImageWatcher* watcher) {
  ++m_draw.step;
  m_sums = m_sweep.step(prior(), static_cast<float>(stepSize()), persistence(), m_draw, watcher);
  return true;
}

SmoothedVariation SweptLangevin::prior() const {
  return *m_posterior.fusedPrior();
}

void SweptLangevin::setMass() {
  m_sweep.setMass(m_posterior.domain().differenceSpectrum(m_posterior.transform(), m_stiffness));
}

void SweptLangevin::refresh() {
  setMass();
  m_sums = m_sweep.evaluate(prior());
}

ConstValues SweptLangevin::image() const {
  m_image.resize(m_posterior.voxels());
  m_sweep.copyPosition(m_image);
  m_posterior.basis().toLatent(m_image, m_image);
  return m_image;
}

Field SweptLangevin::position() const {
  Field result(m_posterior.voxels());
  m_sweep.copyPosition(result);
  return result;
}

void SweptLangevin::adaptMass() {
  m_stiffness = stiffnessOfNorms(m_sums.inverseNorms, m_posterior.voxels(), prior().stencil.axes);
  setMass();
}

void SweptLangevin::setWeight(double weight) {
  m_posterior.setWeight(weight);
  refresh();
}

void SweptLangevin::archive(Archive& archive) {
  KineticLangevin::archive(archive);
  archive(m_sweep);
  refresh();
}

} // namespace proxmc::internal
