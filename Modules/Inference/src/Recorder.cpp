#include "Recorder.h"

#include <cmath>
#include <numeric>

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

std::vector<std::size_t> chooseProbes(ConstValues image, const Stencil& stencil, const Draw& draw) {
  std::vector<std::size_t> probes = spreadOver(image.size(), spreadProbes, draw);
  if (image.size() <= spreadProbes) {
    return probes;
  }
  Field flatness(image.size());
  inverseNorms(stencil, image, {}, 1e-10F, flatness);
  const double threshold = percentile({flatness.begin(), flatness.end()}, edgeShare);
  std::vector<std::size_t> edges;
  for (std::size_t i = 0; i < image.size(); ++i) {
    if (flatness[i] <= threshold) {
      edges.push_back(i);
    }
  }
  for (const std::size_t edge : spreadOver(edges.size(), edgeProbes, {draw.seed, draw.chain, draw.step + 1})) {
    probes.push_back(edges[edge]);
  }
  return probes;
}

std::vector<std::size_t> orderOf(const std::vector<std::size_t>& values) {
  std::vector<std::size_t> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) { return values[a] < values[b]; });
  return order;
}

} // namespace

Recorder::Recorder(Field centre, Field scale, const Stencil& stencil, const Draw& draw)
    : m_probes(chooseProbes(centre, stencil, draw)),
      m_byVoxel(orderOf(m_probes)),
      m_statistics(std::move(centre), std::move(scale)),
      m_traces(m_probes.size() + 1),
      // A log-concave density's energy has an SD of at most √n.
      m_energies({0}, {std::sqrt(static_cast<float>(stencil.voxels()))}),
      m_values(m_probes.size() + 1) {}

void Recorder::archive(Archive& archive) {
  archive(m_probes, m_statistics, m_traces, m_firstEnergy, m_energies);
  m_byVoxel = orderOf(m_probes);
}

void Recorder::record(const Transition& transition) {
  showInParts(transition.image(), [&](std::size_t first, ConstValues part) { addPart(first, part); });
  endSample(transition.energy());
}

bool Recorder::stepAndRecord(Transition& transition) {
  const bool moved = transition.stepAndShow([&](std::size_t first, ConstValues part) { addPart(first, part); });
  if (moved) {
    endSample(transition.energy());
  }
  return moved;
}

void Recorder::addPart(std::size_t first, ConstValues part) {
  m_statistics.addPart(first, part);
  auto p = std::partition_point(m_byVoxel.begin(), m_byVoxel.end(), [&](std::size_t q) { return m_probes[q] < first; });
  for (; p != m_byVoxel.end() && m_probes[*p] < first + part.size(); ++p) {
    m_values[*p] = part[m_probes[*p] - first];
  }
}

void Recorder::endSample(double energy) {
  if (!std::isfinite(energy)) {
    throw RunError("the chain diverged; use a smaller step size, or let it be tuned");
  }
  m_values.back() = energy;
  m_traces.add(m_values);
  m_firstEnergy = samples() == 0 ? m_values.back() : m_firstEnergy;
  m_energies.add(std::array{static_cast<float>(m_values.back() - m_firstEnergy)});
  m_statistics.endSample();
}

double Recorder::energyQuantile(double probability) const {
  return m_firstEnergy + SketchBuilder(m_energies).finish().quantile(probability).values[0];
}

Diagnosis Recorder::diagnose() const {
  std::vector<double> ess(m_probes.size());
  std::vector<double> rHat(m_probes.size());
  forEachBlock(m_probes.size(), 32, [&](std::size_t begin, std::size_t end) {
    for (std::size_t p = begin; p < end; ++p) {
      const TraceSummary trace = m_traces.summarise(p);
      ess[p] = trace.ess;
      rHat[p] = trace.rHat;
    }
  });
  const TraceSummary energy = m_traces.summarise(m_probes.size());
  const double median = percentile({ess.data(), ess.data() + std::min(ess.size(), spreadProbes)}, 0.5);
  return {{median, percentile(ess, 0.05), energy.ess}, {percentile(rHat, 0.95), energy.rHat}, energy};
}

} // namespace proxmc::internal
