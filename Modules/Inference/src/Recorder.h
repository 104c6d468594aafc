#pragma once

#include "Accumulators.h"
#include "Resolution.h"
#include "proxmc/Differences.h"
#include "proxmc/Random.h"
#include "proxmc/Summary.h"
#include "proxmc/Transition.h"

namespace proxmc::internal {

struct Diagnosis {
  EssSummary ess;
  RHatSummary rHat;
  TraceSummary energy;
};

/// What a recorder is to look at.
struct Recording {
  /// It finds the edges.
  Stencil stencil;
  /// Voxels that are not to be traced. It may be empty.
  Mask ignored{};
  /// Null unless samples are smoothed first. It must outlive the recorder.
  Resolution* resolution = nullptr;
};

/// Shows each sample to a list of accumulators: every voxel's statistics, and traces of the energy and of a few hundred
/// voxels.
class Recorder {
public:
  /// `centre` and `scale` place the bins, and the edges of `centre` are among the traced voxels.
  Recorder(Field centre, Field scale, const Recording& recording, const Draw& draw);
  Recorder(const Recorder&) = delete;
  Recorder& operator=(const Recorder&) = delete;

  /// Records the current state. Throws RunError if the chain has diverged.
  void record(const Transition& transition);
  /// Takes a step, and records the state if it completed a move. Returns whether it did.
  bool stepAndRecord(Transition& transition);

  [[nodiscard]] std::uint64_t samples() const { return m_voxels.statistics.moments().count(); }
  [[nodiscard]] Diagnosis diagnose() const;
  SketchBuilder& statistics() { return m_voxels.statistics; }
  /// The mean before the smoothing. Empty if there was none.
  [[nodiscard]] Field unsmoothedMean() const;
  [[nodiscard]] double energyQuantile(double probability) const { return m_energies.quantile(probability); }
  [[nodiscard]] const std::vector<std::size_t>& probes() const { return m_probes.voxels(); }
  /// One series for each probe, and then the energy.
  [[nodiscard]] const Traces& traces() const { return m_probes.traces(); }

  void archive(Archive& archive);

private:
  void addPart(std::size_t first, ConstValues part);
  void endSample(double energy);

  Resolution* m_resolution;
  /// First those spread at random, then those on edges.
  ProbeTraces m_probes;
  EnergyQuantiles m_energies;
  std::optional<EachVoxel<Moments>> m_unsmoothed;
  EachVoxel<SketchBuilder> m_voxels;
  /// In the order in which they are stored.
  std::vector<Accumulator*> m_accumulators;
};

} // namespace proxmc::internal
