#pragma once

#include <memory>

#include "proxmc/Archive.h"
#include "proxmc/Differences.h"
#include "proxmc/Transform.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

/// The total variation under this stencil, with each norm replaced by its Moreau envelope within `threshold`.
struct SmoothedVariation {
  Stencil stencil;
  float threshold;
  /// Limits each voxel's share of SweepSums::inverseNorms.
  float cap;
};

/// What a sweep finds at the chain's new position.
struct SweepSums {
  double misfit = 0;
  double variation = 0;
  /// Σ min(1 / ‖g‖, cap)
  double inverseNorms = 0;
};

/// A whole step of kinetic Langevin dynamics under a diagonal misfit, in two trips through memory. It gives what
/// kickAndDiffuse, Transform, inverseNorms and weightedLaplacian give one after another, in ten.
///
/// It owns the chain's state, in an order of its own that is the same for every instruction set. That order,
/// and which images it suits, are part of the checkpoint's format.
class KineticSweep {
public:
  /// It needs two axes, and rows long enough to fill its vectors.
  static bool suits(const Transform& transform);

  /// Set the mass and evaluate before the first step.
  KineticSweep(const Transform& transform, const DiagonalMisfit& misfit, ConstValues position, ConstValues momentum);
  KineticSweep(KineticSweep&& other) noexcept;
  ~KineticSweep();

  /// The prior's share of it, as for sumOfAxisTerms.
  void setMass(const std::array<Field, 3>& axisTerms);
  /// Finds the force at the current position.
  SweepSums evaluate(const SmoothedVariation& prior);
  /// The watcher, unless it is null, sees the new image.
  SweepSums step(const SmoothedVariation& prior, float step, float persistence, const Draw& draw,
                 const ImageWatcher* watcher);

  [[nodiscard]] SumPair virialSums();
  void copyPosition(Values result) const;
  /// Evaluate after it is restored.
  void archive(Archive& archive);

private:
  struct Parts;
  std::unique_ptr<Parts> m_parts;
};

} // namespace proxmc::internal
