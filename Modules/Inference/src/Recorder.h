#pragma once

#include "proxmc/Differences.h"
#include "proxmc/Random.h"
#include "proxmc/SketchBuilder.h"
#include "proxmc/Summary.h"
#include "proxmc/Traces.h"
#include "proxmc/Transition.h"

namespace proxmc::internal {

struct Diagnosis {
  EssSummary ess;
  RHatSummary rHat;
  TraceSummary energy;
};

/// Keeps what is wanted of a chain: every voxel's statistics, and traces of the energy and of a few hundred voxels.
class Recorder {
public:
  /// `centre` and `scale` place the bins, and the edges of `centre` are among the traced voxels.
  Recorder(Field centre, Field scale, const Stencil& stencil, const Draw& draw);

  /// Records the current state. Throws RunError if the chain has diverged.
  void record(const Transition& transition);
  /// Takes a step, and records the state if it completed a move. Returns whether it did.
  bool stepAndRecord(Transition& transition);

  [[nodiscard]] std::uint64_t samples() const { return m_statistics.moments().count(); }
  [[nodiscard]] Diagnosis diagnose() const;
  SketchBuilder& statistics() { return m_statistics; }
  [[nodiscard]] double energyQuantile(double probability) const;
  [[nodiscard]] const std::vector<std::size_t>& probes() const { return m_probes; }
  /// One series for each probe, and then the energy.
  [[nodiscard]] const Traces& traces() const { return m_traces; }

  void archive(Archive& archive);

private:
  void addPart(std::size_t first, ConstValues part);
  void endSample(double energy);

  /// First those spread at random, then those on edges.
  std::vector<std::size_t> m_probes;
  /// Their numbers, in the order of their voxels.
  std::vector<std::size_t> m_byVoxel;
  SketchBuilder m_statistics;
  Traces m_traces;
  double m_firstEnergy = 0;
  /// Less the first.
  SketchBuilder m_energies;
  std::vector<double> m_values;
};

} // namespace proxmc::internal
