#include "proxmc/Subsampling.h"

#include "proxmc/Box.h"

namespace proxmc::internal {

namespace {

/// Rows whose weight is under this at the lowest frequency are left out.
constexpr double leastWeight = 1e-6;

/// At the centres of n voxels, the cosine of index 2n − k is minus that of index k, and that of index n is zero.
std::size_t aliasOf(std::size_t k, std::size_t n) {
  return k < n ? k : 2 * n - k;
}

double signOf(std::size_t k, std::size_t n) {
  return k < n ? 1 : k == n ? 0 : -1;
}

} // namespace

Subsampling::Subsampling(const Grid& fine, const Blur& ofObject, const Grid& coarse, const Blur& ofScan)
    : m_coarse(coarse.size) {
  const std::array along{frequenciesOf(fine, 0), frequenciesOf(fine, 1), frequenciesOf(fine, 2)};
  const double scale = std::sqrt(static_cast<double>(coarse.voxels()) / static_cast<double>(fine.voxels()));
  const auto weightAt = [&](const Size& index) {
    double sign = 1;
    Point own{};
    Point seen{};
    for (std::size_t axis = 0; axis < 3; ++axis) {
      sign *= signOf(index[axis], m_coarse[axis]);
      own[axis] = along[axis][index[axis]];
      seen[axis] = along[axis][aliasOf(index[axis], m_coarse[axis])];
    }
    return sign * gainRatio(ofObject.gainAt(own), ofScan.gainAt(seen));
  };
  const auto reach = [&](std::size_t axis) { return std::min(fine.size[axis], 2 * m_coarse[axis]); };
  forEachVoxel({{}, {1, reach(1), reach(2)}}, fine.size, [&](std::size_t from, const Size& index) {
    if (std::abs(weightAt(index)) > leastWeight) {
      const std::size_t to =
          (aliasOf(index[2], m_coarse[2]) * m_coarse[1] + aliasOf(index[1], m_coarse[1])) * m_coarse[0];
      Field& weights = m_rows.emplace_back(Row{from, to, Field(reach(0))}).weights;
      for (std::size_t k = 0; k < weights.size(); ++k) {
        weights[k] = flushedGain(scale * weightAt({k, index[1], index[2]}));
      }
    }
  });
}

Field Subsampling::operator()(ConstValues fineSpectrum) const {
  Field coarse(voxelCount(m_coarse));
  const std::size_t n = m_coarse[0];
  for (const auto& [from, to, weights] : m_rows) {
    for (std::size_t k = 0; k < n; ++k) {
      coarse[to + k] += weights[k] * fineSpectrum[from + k];
    }
    for (std::size_t k = n + 1; k < weights.size(); ++k) {
      coarse[to + 2 * n - k] += weights[k] * fineSpectrum[from + k];
    }
  }
  return coarse;
}

} // namespace proxmc::internal
