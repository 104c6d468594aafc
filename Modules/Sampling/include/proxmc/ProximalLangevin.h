#pragma once

// The two samplers of Pereyra, "Proximal Markov chain Monte Carlo algorithms" (2016). The step size is its δ.

#include "proxmc/ProximalTarget.h"
#include "proxmc/Transition.h"

namespace proxmc::internal {

/// A point, with its energy and prox_{δ/2}.
struct ProximalPoint {
  explicit ProximalPoint(ConstValues start) : x(start.begin(), start.end()), prox(start.size()) {}

  void evaluate(ProximalTarget& target, double stepSize) { energy = target.evaluate(x, stepSize / 2, prox); }
  void archive(Archive& archive) { archive(x, prox, energy); }

  Field x;
  Field prox;
  double energy = 0;
};

/// P-ULA: x ← prox_{δ/2}(x) + √δ Z.
class ProximalUla final : public Transition {
public:
  ProximalUla(ProximalTarget& target, ConstValues start, double stepSize, const Draw& draw);

  bool step() override;
  [[nodiscard]] ConstValues image() const override { return m_point.x; }
  [[nodiscard]] double energy() const override { return m_point.energy; }
  void archive(Archive& archive) override { archive(m_stepSize, m_draw.step, m_point); }
  [[nodiscard]] double stepSize() const override { return m_stepSize; }
  void setStepSize(double stepSize) override;

private:
  ProximalTarget& m_target;
  double m_stepSize;
  Draw m_draw;
  ProximalPoint m_point;
};

/// P-MALA: a P-ULA move, accepted by Metropolis–Hastings with q(y | x) = N(prox_{δ/2}(x), δI).
class ProximalMala final : public AdjustedTransition {
public:
  ProximalMala(ProximalTarget& target, ConstValues start, double stepSize, const Draw& draw);

  bool step() override;
  [[nodiscard]] ConstValues image() const override { return m_current.x; }
  [[nodiscard]] double energy() const override { return m_current.energy; }
  void archive(Archive& archive) override;
  [[nodiscard]] double stepSize() const override { return m_stepSize; }
  void setStepSize(double stepSize) override;

private:
  ProximalTarget& m_target;
  double m_stepSize;
  Draw m_draw;
  ProximalPoint m_current;
  ProximalPoint m_proposal;
};

} // namespace proxmc::internal
