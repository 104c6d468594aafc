#include "Accumulators.h"

#include <cmath>
#include <numeric>

namespace proxmc::internal {

namespace {

std::vector<std::size_t> orderOf(const std::vector<std::size_t>& values) {
  std::vector<std::size_t> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, [&](std::size_t a, std::size_t b) { return values[a] < values[b]; });
  return order;
}

} // namespace

ProbeTraces::ProbeTraces(std::vector<std::size_t> voxels)
    : m_voxels(std::move(voxels)),
      m_order(orderOf(m_voxels)),
      m_traces(m_voxels.size() + 1),
      m_values(m_voxels.size() + 1) {}

void ProbeTraces::archiveVoxels(Archive& archive) {
  archive(m_voxels);
  m_order = orderOf(m_voxels);
  m_values.resize(m_voxels.size() + 1);
}

void ProbeTraces::addPart(std::size_t first, ConstValues part) {
  auto p = std::partition_point(m_order.begin(), m_order.end(), [&](std::size_t q) { return m_voxels[q] < first; });
  for (; p != m_order.end() && m_voxels[*p] < first + part.size(); ++p) {
    m_values[*p] = part[m_voxels[*p] - first];
  }
}

void ProbeTraces::endSample(double energy) {
  m_values.back() = energy;
  m_traces.add(m_values);
}

// A log-concave density's energy has an SD of at most √n.
EnergyQuantiles::EnergyQuantiles(std::size_t voxels) : m_rest({0}, {std::sqrt(static_cast<float>(voxels))}) {}

void EnergyQuantiles::endSample(double energy) {
  m_first = m_rest.moments().count() == 0 ? energy : m_first;
  m_rest.add(std::array{static_cast<float>(energy - m_first)});
}

double EnergyQuantiles::quantile(double probability) const {
  return m_first + SketchBuilder(m_rest).finish().quantile(probability).values[0];
}

} // namespace proxmc::internal
