#pragma once

// The samplers whose move is x ← mean(x) + √δ Z. They differ only in the mean, and in whether there is an accept step.

#include <functional>

#include "proxmc/Transition.h"

namespace proxmc::internal {

/// Returns U(x), and writes the mean of a move from x at this step size.
using Drift = std::function<double(ConstValues x, double stepSize, Values mean)>;

/// A point, with its energy and its drift.
struct LangevinPoint {
  explicit LangevinPoint(ConstValues start) : x(start.begin(), start.end()), mean(start.size()) {}

  void evaluate(const Drift& drift, double stepSize) { energy = drift(x, stepSize, mean); }
  void archive(Archive& archive) { archive(x, mean, energy); }

  Field x;
  Field mean;
  double energy = 0;
};

class UnadjustedLangevin final : public Transition {
public:
  UnadjustedLangevin(Drift drift, ConstValues start, double stepSize, const Draw& draw);

  bool step() override;
  [[nodiscard]] ConstValues image() const override { return m_point.x; }
  [[nodiscard]] double energy() const override { return m_point.energy; }
  void archive(Archive& archive) override { archive(m_stepSize, m_draw.step, m_point); }
  [[nodiscard]] double stepSize() const override { return m_stepSize; }
  void setStepSize(double stepSize) override;

private:
  Drift m_drift;
  double m_stepSize;
  Draw m_draw;
  LangevinPoint m_point;
};

/// Accepts by Metropolis–Hastings with q(y | x) = N(mean(x), δI).
class AdjustedLangevin final : public AdjustedTransition {
public:
  AdjustedLangevin(Drift drift, ConstValues start, double stepSize, const Draw& draw);

  bool step() override;
  [[nodiscard]] ConstValues image() const override { return m_current.x; }
  [[nodiscard]] double energy() const override { return m_current.energy; }
  void archive(Archive& archive) override;
  [[nodiscard]] double stepSize() const override { return m_stepSize; }
  void setStepSize(double stepSize) override;

private:
  Drift m_drift;
  double m_stepSize;
  Draw m_draw;
  LangevinPoint m_current;
  LangevinPoint m_proposal;
};

} // namespace proxmc::internal
