#pragma once

#include "proxmc/KineticLangevin.h"
#include "proxmc/KineticSweep.h"

namespace proxmc::internal {

/// Takes a step in one fused sweep, which needs a posterior with a fused prior. The image is not kept, so it is cheap
/// to watch but costs a transform to ask for.
class SweptLangevin final : public KineticLangevin {
public:
  SweptLangevin(Posterior& posterior, double stepSize, const Draw& draw);

  bool step() override { return advance(nullptr); }
  bool stepAndShow(const ImageWatcher& watcher) override { return advance(&watcher); }
  [[nodiscard]] ConstValues image() const override;
  [[nodiscard]] double energy() const override { return m_sums.misfit + m_sums.variation; }

  void adaptMass() override;
  void setWeight(double weight) override;
  void restart() override { refresh(); }
  [[nodiscard]] double weightScore() const override { return m_sums.variation; }
  SumPair virialSums() override { return m_sweep.virialSums(); }
  [[nodiscard]] Field position() const override;

  void archive(Archive& archive) override;

private:
  bool advance(const ImageWatcher* watcher);
  void setMass();
  void refresh();
  [[nodiscard]] SmoothedVariation prior() const;

  KineticSweep m_sweep;
  SweepSums m_sums;
  mutable Field m_image;
};

} // namespace proxmc::internal
