#pragma once

#include <cmath>
#include <cstdint>
#include <optional>

#include "proxmc/Archive.h"
#include "proxmc/Parallel.h"
#include "proxmc/Random.h"

namespace proxmc::internal {

/// A Markov chain, advanced by one evaluation of the force or prox at a time. A step allocates nothing.
class Transition {
public:
  virtual ~Transition() = default;

  /// Returns whether this step completed a move, accepted or not. Only then is the state a sample.
  virtual bool step() = 0;
  /// Like step. If it completes a move, the watcher sees the new image.
  virtual bool stepAndShow(const ImageWatcher& watcher) {
    const bool moved = step();
    if (moved) {
      showInParts(image(), watcher);
    }
    return moved;
  }

  [[nodiscard]] virtual ConstValues image() const = 0;
  [[nodiscard]] virtual double energy() const = 0;

  [[nodiscard]] virtual double stepSize() const = 0;
  virtual void setStepSize(double stepSize) = 0;

  virtual void archive(Archive& archive) = 0;
};

/// The accept step of Metropolis and Hastings, and its record.
class Metropolis {
public:
  /// A ratio that is NaN rejects.
  bool accept(double logRatio, const Draw& draw) {
    m_lastProbability = std::isnan(logRatio) ? 0 : std::exp(std::min(logRatio, 0.0));
    const bool accepted = uniform(draw, 0) < m_lastProbability;
    ++m_proposed;
    m_accepted += accepted ? 1 : 0;
    return accepted;
  }

  [[nodiscard]] double lastProbability() const { return m_lastProbability; }
  [[nodiscard]] std::uint64_t proposed() const { return m_proposed; }
  [[nodiscard]] std::uint64_t accepted() const { return m_accepted; }
  [[nodiscard]] std::optional<double> share() const {
    return m_proposed > 0 ? std::optional(static_cast<double>(m_accepted) / static_cast<double>(m_proposed))
                          : std::nullopt;
  }

  void archive(Archive& archive) { archive(m_lastProbability, m_proposed, m_accepted); }

private:
  double m_lastProbability = 0;
  std::uint64_t m_proposed = 0;
  std::uint64_t m_accepted = 0;
};

/// A chain whose moves pass an accept step.
class AdjustedTransition : public Transition {
public:
  [[nodiscard]] const Metropolis& metropolis() const { return m_metropolis; }
  void forgetAcceptance() { m_metropolis = {}; }

  void archive(Archive& archive) override { archive(m_metropolis); }

protected:
  bool accept(double logRatio, const Draw& draw) { return m_metropolis.accept(logRatio, draw); }

private:
  Metropolis m_metropolis;
};

} // namespace proxmc::internal
