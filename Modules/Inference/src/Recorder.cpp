#include "Recorder.h"

#include <cmath>

#include "proxmc/Diagnostics.h"
#include "proxmc/Error.h"
#include "proxmc/Parallel.h"

namespace proxmc::internal {

namespace {

/// The median over this many is good to about 1%.
constexpr std::size_t spreadProbes = 384;
/// Edges mix most slowly, and are too rare to be met at random.
constexpr std::size_t edgeProbes = 128;
/// The share of the voxels, by gradient, that counts as edge.
constexpr double edgeShare = 0.02;

/// One at random from each of `wanted` equal parts of [0, count), or all of it.
std::vector<std::size_t> spreadOver(std::size_t count, std::size_t wanted, const Draw& draw) {
  const std::size_t parts = std::min(count, wanted);
  std::vector<std::size_t> chosen;
  for (std::size_t part = 0; part < parts; ++part) {
    const std::size_t first = count * part / parts;
    const std::size_t length = count * (part + 1) / parts - first;
    const double place = uniform(draw, static_cast<std::uint32_t>(part)) * static_cast<double>(length);
    chosen.push_back(first + static_cast<std::size_t>(place));
  }
  return chosen;
}

std::vector<std::size_t> chooseProbes(ConstValues image, const Recording& recording, const Draw& draw) {
  std::vector<std::size_t> measured;
  for (std::size_t i = 0; i < image.size(); ++i) {
    if (recording.ignored.empty() || !recording.ignored[i]) {
      measured.push_back(i);
    }
  }
  auto probes = mapped<std::vector<std::size_t>>(spreadOver(measured.size(), spreadProbes, draw),
                                                 [&](std::size_t n) { return measured[n]; });
  if (measured.size() <= spreadProbes) {
    return probes;
  }
  Field flatness(image.size());
  inverseNorms(recording.stencil, image, {}, 1e-10F, flatness);
  auto values = mapped<std::vector<double>>(measured, [&](std::size_t i) { return flatness[i]; });
  const double threshold = percentile(std::move(values), edgeShare);
  std::erase_if(measured, [&](std::size_t i) { return !(flatness[i] <= threshold); });
  for (const std::size_t edge : spreadOver(measured.size(), edgeProbes, {draw.seed, draw.chain, draw.step + 1})) {
    probes.push_back(measured[edge]);
  }
  return probes;
}

} // namespace

Recorder::Recorder(Field centre, Field scale, const Recording& recording, const Draw& draw)
    : m_resolution(recording.resolution),
      m_probes(chooseProbes(centre, recording, draw)),
      m_energies(centre.size()),
      m_unsmoothed(m_resolution != nullptr ? std::make_optional<EachVoxel<Moments>>(centre, scale) : std::nullopt),
      m_voxels(std::move(centre), std::move(scale)),
      m_accumulators{&m_voxels, &m_probes, &m_energies} {}

void Recorder::archive(Archive& archive) {
  m_probes.archiveVoxels(archive);
  for (Accumulator* accumulator : m_accumulators) {
    archive(*accumulator);
  }
  if (m_unsmoothed) {
    archive(*m_unsmoothed);
  }
}

void Recorder::record(const Transition& transition) {
  ConstValues sample = transition.image();
  if (m_unsmoothed) {
    m_unsmoothed->statistics.add(sample);
    sample = m_resolution->of(sample);
  }
  showInParts(sample, [&](std::size_t first, ConstValues part) { addPart(first, part); });
  endSample(transition.energy());
}

bool Recorder::stepAndRecord(Transition& transition) {
  if (m_resolution != nullptr) {
    // Smoothing needs the whole sample at once.
    const bool moved = transition.step();
    if (moved) {
      record(transition);
    }
    return moved;
  }
  const bool moved = transition.stepAndShow([&](std::size_t first, ConstValues part) { addPart(first, part); });
  if (moved) {
    endSample(transition.energy());
  }
  return moved;
}

void Recorder::addPart(std::size_t first, ConstValues part) {
  for (Accumulator* accumulator : m_accumulators) {
    accumulator->addPart(first, part);
  }
}

void Recorder::endSample(double energy) {
  if (!std::isfinite(energy)) {
    throw RunError("the chain diverged; use a smaller step size, or let it be tuned");
  }
  for (Accumulator* accumulator : m_accumulators) {
    accumulator->endSample(energy);
  }
}

Field Recorder::unsmoothedMean() const {
  return m_unsmoothed ? m_unsmoothed->statistics.mean() : Field();
}

Diagnosis Recorder::diagnose() const {
  std::vector<double> ess(probes().size());
  std::vector<double> rHat(probes().size());
  forEachBlock(probes().size(), 32, [&](std::size_t begin, std::size_t end) {
    for (std::size_t p = begin; p < end; ++p) {
      const TraceSummary trace = traces().summarise(p);
      ess[p] = trace.ess;
      rHat[p] = trace.rHat;
    }
  });
  const TraceSummary energy = traces().summarise(probes().size());
  const double median = percentile({ess.data(), ess.data() + std::min(ess.size(), spreadProbes)}, 0.5);
  return {{median, percentile(ess, 0.05), energy.ess}, {percentile(rHat, 0.95), energy.rHat}, energy};
}

} // namespace proxmc::internal
