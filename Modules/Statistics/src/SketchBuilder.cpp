#include "proxmc/SketchBuilder.h"

#include "proxmc/Parallel.h"

namespace proxmc::internal {

namespace {

/// Even, so that it halves exactly.
constexpr std::size_t mostCounted = UINT16_MAX - 1;

} // namespace

SketchBuilder::SketchBuilder(Field centre, Field scale)
    : m_moments(std::move(centre), std::move(scale)),
      m_voxels(m_moments.centre().size()),
      m_counts(m_voxels),
      m_pending(zeros<std::uint8_t>(m_voxels * Histograms::mostAtOnce)) {}

void SketchBuilder::add(ConstValues sample) {
  showInParts(sample, [&](std::size_t first, ConstValues part) { addPart(first, part); });
  endSample();
}

void SketchBuilder::addPart(std::size_t first, ConstValues part) {
  const auto bins = std::span(m_pending).subspan(m_pendingSamples * m_voxels + first, part.size());
  m_moments.addPart(first, part, isCounted() ? bins : bins.first(0));
}

void SketchBuilder::endSample() {
  m_pendingSamples += isCounted() ? 1 : 0;
  m_moments.endSample();
  if (m_pendingSamples == Histograms::mostAtOnce || m_countedSamples + m_pendingSamples == mostCounted) {
    countPending();
  }
  if (m_countedSamples == mostCounted) {
    m_counts.halve();
    m_countedSamples /= 2;
    m_stride *= 2;
  }
}

void SketchBuilder::countPending() {
  m_counts.add(std::span(m_pending).first(m_pendingSamples * m_voxels));
  m_countedSamples += m_pendingSamples;
  m_pendingSamples = 0;
}

Sketch SketchBuilder::finish() && {
  countPending();
  m_pending = Buffer<std::uint8_t>();
  return {m_moments.centre(), m_moments.scale(), std::move(m_counts)};
}

} // namespace proxmc::internal
