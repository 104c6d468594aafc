#include "proxmc/Sketch.h"

#include <cmath>
#include <numeric>

#include "proxmc/Binning.h"
#include "proxmc/Distributions.h"
#include "proxmc/Missing.h"
#include "proxmc/Parallel.h"

namespace proxmc::internal {

namespace {

/// The standardised edges of the bins. The open end bins are given edges twice as far out as they begin.
std::array<double, binCount + 1> binEdges() {
  std::array<double, binCount + 1> edges{};
  for (std::size_t i = 1; i < binCount; ++i) {
    const double unit = 2 * static_cast<double>(i) / binCount - 1;
    edges[i] = binKnee * unit / std::sqrt(1 - unit * unit);
  }
  edges.front() = 2 * edges[1];
  edges.back() = 2 * edges[binCount - 1];
  return edges;
}

/// The probit of each cumulative count. None and all are taken as a quarter of a sample away.
std::vector<double> probits(std::size_t samples) {
  const auto total = static_cast<double>(samples);
  std::vector<double> table(samples + 1);
  for (std::size_t count = 0; count <= samples; ++count) {
    table[count] = normalQuantile(std::clamp(static_cast<double>(count), 0.25, total - 0.25) / total);
  }
  return table;
}

struct RankedBin {
  std::size_t bin = 0;
  std::size_t below = 0;
  std::size_t within = 0;
};

template <class Count>
RankedBin binOfRank(const Count* counts, std::size_t rank) {
  RankedBin found;
  while (found.below + counts[found.bin] < rank) {
    found.below += counts[found.bin++];
  }
  found.within = counts[found.bin];
  return found;
}

} // namespace

Sketch::Sketch(Field centre, Field scale, Histograms counts)
    : m_centre(std::move(centre)), m_scale(std::move(scale)), m_counts(std::move(counts)) {}

void Sketch::archive(Archive& archive) {
  const std::size_t before = voxels();
  archive(m_centre, m_scale);
  if (voxels() != before) {
    m_counts = Histograms(voxels());
  }
  archive(m_counts);
  if (archive.version() >= 2) {
    archive(m_least);
  }
}

QuantileImage Sketch::quantile(double probability) const {
  const auto edges = binEdges();
  const auto probit = probits(samples());
  const double z = normalQuantile(probability);
  const auto rank = std::clamp<std::size_t>(
      static_cast<std::size_t>(std::ceil(probability * static_cast<double>(samples()))), 1, samples());
  Field values(voxels());
  const double overflowed = sumOverBlocks(voxels(), blockSize, [&](std::size_t begin, std::size_t end) {
    double outside = 0;
    for (std::size_t i = begin; i < end; ++i) {
      const auto [bin, below, within] = m_counts.visit([&](auto all) { return binOfRank(&all[i * binCount], rank); });
      const double rise = probit[below + within] - probit[below];
      const double share = std::clamp((z - probit[below]) / rise, 0.0, 1.0);
      values[i] = static_cast<float>(m_centre[i] + m_scale[i] * (edges[bin] + share * (edges[bin + 1] - edges[bin])));
      values[i] = std::max(values[i], m_least);
      outside += bin == 0 || bin + 1 == binCount ? 1 : 0;
    }
    return outside;
  });
  return {std::move(values), static_cast<std::size_t>(overflowed)};
}

Field Sketch::exceedance(double threshold) const {
  const auto edges = binEdges();
  const auto probit = probits(samples());
  const auto total = static_cast<double>(samples());
  Field values(voxels());
  forEachBlock(voxels(), blockSize, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      const double t = (threshold - m_centre[i]) / m_scale[i];
      if (!(t > edges.front() && t < edges.back()) || threshold <= m_least) {
        values[i] = std::isnan(t) ? NAN : static_cast<float>(t < 0 || threshold <= m_least);
        continue;
      }
      const auto bin = static_cast<std::size_t>(std::ranges::upper_bound(edges, t) - edges.begin()) - 1;
      const auto [below, within] = m_counts.visit([&](auto all) {
        const auto* counts = &all[i * binCount];
        return std::pair(std::accumulate(counts, counts + bin, std::size_t{0}), std::size_t{counts[bin]});
      });
      const double share = (t - edges[bin]) / (edges[bin + 1] - edges[bin]);
      const double cdf = within == 0 ? static_cast<double>(below) / total
                                     : normalCdf(std::lerp(probit[below], probit[below + within], share));
      values[i] = static_cast<float>(1 - cdf);
    }
  });
  return values;
}

void Sketch::rescale(double offset, double factor) {
  for (std::size_t i = 0; i < voxels(); ++i) {
    m_centre[i] = static_cast<float>(offset + factor * m_centre[i]);
    m_scale[i] = static_cast<float>(factor * m_scale[i]);
  }
}

void Sketch::widen(ConstValues mean, ConstValues added, Values sd) {
  const auto edges = binEdges();
  for (std::size_t i = 0; i < added.size(); ++i) {
    // A chain that has hardly moved still has quantiles that are as far apart as its bin is wide.
    const auto* const above = std::upper_bound(&edges[1], &edges.back(), (mean[i] - m_centre[i]) / m_scale[i]);
    const float spread = std::max(sd[i], m_scale[i] * static_cast<float>(*above - *(above - 1)));
    const float factor = spread > 0 ? std::hypot(spread, added[i]) / spread : 1;
    m_centre[i] = mean[i] + factor * (m_centre[i] - mean[i]);
    m_scale[i] *= factor;
    sd[i] = std::hypot(sd[i], added[i]);
  }
}

void Sketch::blank(const std::vector<bool>& missing) {
  markMissing(m_centre, missing);
}

bool Sketch::isConsistent() const {
  return m_scale.size() == voxels() && m_counts.isConsistent(voxels()) && samples() >= 2;
}

void Sketch::reverse(const Size& size, const Flips& axes) {
  flip(std::span(m_centre), size, axes);
  flip(std::span(m_scale), size, axes);
  m_counts.reverse(size, axes);
}

} // namespace proxmc::internal
