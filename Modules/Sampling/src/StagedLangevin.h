#pragma once

#include "proxmc/KineticLangevin.h"

namespace proxmc::internal {

/// Takes a step one operator at a time, and so serves any posterior.
class StagedLangevin final : public KineticLangevin {
public:
  StagedLangevin(Posterior& posterior, double stepSize, const Draw& draw);

  bool step() override;
  [[nodiscard]] ConstValues image() const override { return m_state.image; }
  [[nodiscard]] double energy() const override { return m_posterior.energy(m_state); }

  void adaptMass() override;
  void setWeight(double weight) override;
  void restart() override;
  [[nodiscard]] double weightScore() const override { return m_state.weightScore; }
  SumPair virialSums() override { return internal::virialSums(dynamics(), m_posterior.likelihood().gain()); }
  [[nodiscard]] Field position() const override { return m_state.position; }

  void archive(Archive& archive) override {
    KineticLangevin::archive(archive);
    archive(m_state, m_momentum, m_scale, m_stiffest);
    if (!m_spare.empty()) {
      archive(m_mostRecovered, m_lastRunaway);
    }
    if (archive.version() >= firstVersionWithModel) {
      archive(m_dampedUntil);
    }
  }

private:
  [[nodiscard]] Dynamics dynamics() const {
    return {m_posterior.misfit(), m_scale, m_state.position, m_state.gradient};
  }
  void updateMass(int iterations);

  ChainState m_state;
  Field m_momentum;
  Field m_scale;
  /// The mass only stands for a likelihood that is not diagonal. This is the direction that it understates most, which
  /// limits the step.
  Field m_stiffest;
  /// Room for a step that may be taken back. Empty under the identity link.
  Field m_spare;
  double m_mostRecovered = INFINITY;
  std::uint64_t m_lastRunaway = 0;
  std::uint64_t m_dampedUntil = 0;
};

} // namespace proxmc::internal
