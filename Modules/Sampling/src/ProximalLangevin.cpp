#include "proxmc/ProximalLangevin.h"

#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

/// result = mean + √δ Z
void propose(ConstValues mean, double stepSize, const Draw& draw, Values result) {
  fillNormal(draw, result);
  addScaled(mean, static_cast<float>(std::sqrt(stepSize)), result, result);
}

} // namespace

ProximalUla::ProximalUla(ProximalTarget& target, ConstValues start, double stepSize, const Draw& draw)
    : m_target(target), m_stepSize(stepSize), m_draw(draw), m_point(start) {
  m_point.evaluate(target, stepSize);
}

bool ProximalUla::step() {
  ++m_draw.step;
  propose(m_point.prox, m_stepSize, m_draw, m_point.x);
  m_point.evaluate(m_target, m_stepSize);
  return true;
}

void ProximalUla::setStepSize(double stepSize) {
  m_stepSize = stepSize;
  m_point.evaluate(m_target, stepSize);
}

ProximalMala::ProximalMala(ProximalTarget& target, ConstValues start, double stepSize, const Draw& draw)
    : m_target(target), m_stepSize(stepSize), m_draw(draw), m_current(start), m_proposal(start) {
  m_current.evaluate(target, stepSize);
}

bool ProximalMala::step() {
  ++m_draw.step;
  propose(m_current.prox, m_stepSize, m_draw, m_proposal.x);
  m_proposal.evaluate(m_target, m_stepSize);
  const double there = squaredDistance(m_proposal.x, m_current.prox);
  const double back = squaredDistance(m_current.x, m_proposal.prox);
  if (accept(m_current.energy - m_proposal.energy + (there - back) / (2 * m_stepSize), m_draw)) {
    std::swap(m_current, m_proposal);
  }
  return true;
}

void ProximalMala::archive(Archive& archive) {
  AdjustedTransition::archive(archive);
  archive(m_stepSize, m_draw.step, m_current);
}

void ProximalMala::setStepSize(double stepSize) {
  m_stepSize = stepSize;
  m_current.evaluate(m_target, stepSize);
}

} // namespace proxmc::internal
