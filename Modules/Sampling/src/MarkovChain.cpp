#include "proxmc/Diagnostics.h"
#include "proxmc/Error.h"
#include "proxmc/Require.h"
#include "proxmc/StepSizeAdaptation.h"
#include "proxmc/Text.h"
#include "proxmc/Transitions.h"
#include "proxmc/Updates.h"

namespace proxmc {

using namespace internal;

struct MarkovChain::Parts {
  Method method;
  std::unique_ptr<Transition> transition;
  AdjustedTransition* adjusted = dynamic_cast<AdjustedTransition*>(transition.get());
};

MarkovChain::MarkovChain(Target target, ConstValues start, const SamplerOptions& options)
    : m_parts(std::make_unique<Parts>(
          Parts{options.method, makeTransition(std::move(target), start, options, {options.seed})})) {}

MarkovChain::MarkovChain(MarkovChain&&) noexcept = default;
MarkovChain& MarkovChain::operator=(MarkovChain&&) noexcept = default;
MarkovChain::~MarkovChain() = default;

void MarkovChain::step() {
  while (!m_parts->transition->step()) {
  }
  if (m_parts->adjusted == nullptr && !std::isfinite(squaredNorm(state()))) {
    throw RunError(text(nameOf(m_parts->method), " diverged; use a smaller step size"));
  }
}

void MarkovChain::tune(int moves) {
  AdjustedTransition* adjusted = m_parts->adjusted;
  StepSizeAdaptation adaptation(stepSize(), bestAcceptance(m_parts->method), moves);
  for (int move = 0; move < moves; ++move) {
    step();
    if (adjusted != nullptr) {
      adjusted->setStepSize(adaptation.update(adjusted->metropolis().lastProbability()));
      adjusted->forgetAcceptance();
    }
  }
}

void MarkovChain::targetChanged() {
  setStepSize(stepSize());
}

ConstValues MarkovChain::state() const {
  return m_parts->transition->image();
}

double MarkovChain::energy() const {
  return m_parts->transition->energy();
}

std::optional<double> MarkovChain::acceptance() const {
  return m_parts->adjusted != nullptr ? m_parts->adjusted->metropolis().share() : std::nullopt;
}

double MarkovChain::stepSize() const {
  return m_parts->transition->stepSize();
}

void MarkovChain::setStepSize(double stepSize) {
  requirePositive("step-size", "the step size", stepSize);
  m_parts->transition->setStepSize(stepSize);
}

double effectiveSampleSize(std::span<const double> series) {
  const auto n = static_cast<double>(series.size());
  const double mean = sumOf(series, [&](double value) { return (value - series[0]) / n; });
  const double variance = sumOf(series, [&](double value) { return std::pow(value - series[0] - mean, 2) / n; });
  return variance > 0 ? n * variance / std::max(asymptoticVariance(series), variance) : 0;
}

} // namespace proxmc
