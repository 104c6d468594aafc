#include "Langevin.h"

#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

/// result = mean + √δ Z
void propose(ConstValues mean, double stepSize, const Draw& draw, Values result) {
  fillNormal(draw, result);
  addScaled(mean, static_cast<float>(std::sqrt(stepSize)), result, result);
}

} // namespace

UnadjustedLangevin::UnadjustedLangevin(Drift drift, ConstValues start, double stepSize, const Draw& draw)
    : m_drift(std::move(drift)), m_stepSize(stepSize), m_draw(draw), m_point(start) {
  m_point.evaluate(m_drift, stepSize);
}

bool UnadjustedLangevin::step() {
  ++m_draw.step;
  propose(m_point.mean, m_stepSize, m_draw, m_point.x);
  m_point.evaluate(m_drift, m_stepSize);
  return true;
}

void UnadjustedLangevin::setStepSize(double stepSize) {
  m_stepSize = stepSize;
  m_point.evaluate(m_drift, stepSize);
}

AdjustedLangevin::AdjustedLangevin(Drift drift, ConstValues start, double stepSize, const Draw& draw)
    : m_drift(std::move(drift)), m_stepSize(stepSize), m_draw(draw), m_current(start), m_proposal(start) {
  m_current.evaluate(m_drift, stepSize);
}

bool AdjustedLangevin::step() {
  ++m_draw.step;
  propose(m_current.mean, m_stepSize, m_draw, m_proposal.x);
  m_proposal.evaluate(m_drift, m_stepSize);
  const double there = squaredDistance(m_proposal.x, m_current.mean);
  const double back = squaredDistance(m_current.x, m_proposal.mean);
  if (accept(m_current.energy - m_proposal.energy + (there - back) / (2 * m_stepSize), m_draw)) {
    std::swap(m_current, m_proposal);
  }
  return true;
}

void AdjustedLangevin::archive(Archive& archive) {
  AdjustedTransition::archive(archive);
  archive(m_stepSize, m_draw.step, m_current);
}

void AdjustedLangevin::setStepSize(double stepSize) {
  m_stepSize = stepSize;
  m_current.evaluate(m_drift, stepSize);
}

} // namespace proxmc::internal
