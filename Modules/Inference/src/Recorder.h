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

  /// Throws RunError if the chain has diverged.
  void record(const Transition& transition);

  [[nodiscard]] std::uint64_t samples() const { return m_statistics.moments().count(); }
  [[nodiscard]] Diagnosis diagnose() const;
  SketchBuilder& statistics() { return m_statistics; }

  void archive(Archive& archive) { archive(m_probes, m_statistics, m_traces); }

private:
  /// First those spread at random, then those on edges.
  std::vector<std::size_t> m_probes;
  SketchBuilder m_statistics;
  Traces m_traces;
  std::vector<double> m_values;
};

} // namespace proxmc::internal
