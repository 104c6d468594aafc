#pragma once

#include "proxmc/Moments.h"
#include "proxmc/Sketch.h"

namespace proxmc::internal {

/// Gathers the moments and the sketch of a stream of any length, in fixed memory.
///
/// When a count could wrap, all are halved and only every second sample is counted from then on. So every part of
/// the stream keeps the same weight. The moments take every sample.
class SketchBuilder {
public:
  /// `centre` and `scale` are guesses at each voxel's mean and SD, which place its bins.
  SketchBuilder(Field centre, Field scale);

  void add(ConstValues sample);
  /// The same in parts, which threads may add side by side.
  void addPart(std::size_t first, ConstValues part);
  void endSample();

  [[nodiscard]] const Moments& moments() const { return m_moments; }
  /// Needs two samples.
  Sketch finish() &&;

  void archive(Archive& archive) {
    archive(m_moments, m_counts, m_pending, m_pendingSamples, m_countedSamples, m_stride);
  }

private:
  [[nodiscard]] bool isCounted() const { return m_moments.count() % m_stride == 0; }
  void countPending();

  Moments m_moments;
  std::size_t m_voxels;
  Histograms m_counts;
  /// The bins of the last few samples. Counting them together visits each histogram less often.
  Buffer<std::uint8_t> m_pending;
  std::size_t m_pendingSamples = 0;
  std::size_t m_countedSamples = 0;
  std::uint64_t m_stride = 1;
};

} // namespace proxmc::internal
