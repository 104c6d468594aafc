#include "proxmc/SketchBuilder.h"

#include "proxmc/Binning.h"
#include "proxmc/Parallel.h"

namespace proxmc::internal {

namespace {

/// Eight more bytes a voxel cut the histograms' memory traffic eightfold.
constexpr std::size_t mostPending = 8;
/// Even, so that it halves exactly.
constexpr std::size_t mostCounted = UINT16_MAX - 1;

} // namespace

SketchBuilder::SketchBuilder(Field centre, Field scale)
    : m_moments(std::move(centre), std::move(scale)),
      m_voxels(m_moments.centre().size()),
      m_counts(m_voxels * binCount),
      m_pending(m_voxels * mostPending) {}

void SketchBuilder::add(ConstValues sample) {
  if (m_moments.count() % m_stride != 0) {
    m_moments.add(sample);
    return;
  }
  m_moments.add(sample, std::span(m_pending).subspan(m_pendingSamples * m_voxels, m_voxels));
  if (++m_pendingSamples == mostPending || m_countedSamples + m_pendingSamples == mostCounted) {
    countPending();
  }
  if (m_countedSamples == mostCounted) {
    halveCounts();
  }
}

void SketchBuilder::countPending() {
  // 256 histograms fill half of a first-level cache.
  forEachBlock(m_voxels, 256, [&](std::size_t begin, std::size_t end) {
    std::uint16_t* counts = m_counts.data();
    for (std::size_t sample = 0; sample < m_pendingSamples; ++sample) {
      const std::uint8_t* bins = &m_pending[sample * m_voxels];
      for (std::size_t i = begin; i < end; ++i) {
        ++counts[i * binCount + bins[i]];
      }
    }
  });
  m_countedSamples += m_pendingSamples;
  m_pendingSamples = 0;
}

void SketchBuilder::halveCounts() {
  forEachBlock(m_voxels, blockSize, [&](std::size_t begin, std::size_t end) {
    // Carrying each odd count into the next bin keeps a voxel's total exact. The total is even, so none is left over.
    unsigned carry = 0;
    for (std::size_t i = begin * binCount; i < end * binCount; ++i) {
      const unsigned count = m_counts[i] + carry;
      m_counts[i] = static_cast<std::uint16_t>(count / 2);
      carry = count % 2;
    }
  });

  m_countedSamples /= 2;
  m_stride *= 2;
}

Sketch SketchBuilder::finish() && {
  countPending();
  return {m_moments.centre(), m_moments.scale(), std::move(m_counts)};
}

} // namespace proxmc::internal
