#include "Shells.h"

#include <cmath>
#include <numbers>
#include <numeric>

#include "proxmc/Spectra.h"
#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

/// In the finest voxels. Under a narrower blur, the voxels' own width decides how sharp an edge is.
constexpr double leastProbe = 0.6;
constexpr double leastWindow = 0.8;
/// In q. A Gaussian blur's power halves over about two shells.
constexpr double shellWidth = 0.2;
constexpr double mostShells = 1000;

} // namespace

Point probeSdVoxels(const Grid& grid, const Blur& blur) {
  const double finest = finestSpacingMm(grid);
  const Point sd = blur.sdVoxels(grid);
  return perAxis([&](std::size_t axis) {
    return grid.size[axis] > 1 ? std::max(sd[axis], leastProbe * finest / grid.spacingMm[axis]) : 0;
  });
}

Point probeWindowVoxels(const Grid& grid, const Blur& blur) {
  const Point sd = probeSdVoxels(grid, blur);
  return perAxis([&](std::size_t axis) { return sd[axis] > 0 ? std::max(sd[axis], leastWindow) : 0; });
}

Field squaredProbeFrequencies(const Grid& grid, const Blur& blur) {
  return squaredFrequencies(Grid{grid.size}, probeSdVoxels(grid, blur));
}

Field laplacianSpectrum(const Size& size, const Point& lengths) {
  Field result(voxelCount(size));
  sumOfAxisTerms(perAxis<std::array<Field, 3>>([&](std::size_t axis) {
                   return mapped(frequenciesOf(Grid{size}, axis),
                                 [&](double k) { return std::pow(2 * lengths[axis] * std::sin(k / 2), 2); });
                 }),
                 result);
  return result;
}

Field bandAround(Field squares, double frequency) {
  const auto rate = static_cast<float>(1 / (frequency * frequency));
  std::ranges::transform(squares, squares.begin(),
                         [=](float square) { return flushedGain(rate * square * std::exp(-rate * square)); });
  return squares;
}

LinearOperator windowHolding(double voxels, const Grid& grid) {
  const double sdMm =
      meanSpacingMm(grid) * std::pow(voxels, 1.0 / dimensionOf(grid.size)) / (2 * std::sqrt(std::numbers::pi));
  return smoother(grid.size, perAxis([&](std::size_t axis) { return sdMm / grid.spacingMm[axis]; }));
}

Shells::Shells(const Field& squares) {
  m_shellOf = mapped<std::vector<std::uint16_t>>(
      squares, [](float square) { return std::min(std::sqrt(square) / shellWidth, mostShells); });
  std::vector<double> counts(std::ranges::max(m_shellOf) + 1U);
  for (const std::uint16_t shell : m_shellOf) {
    ++counts[shell];
  }
  std::vector<std::uint16_t> kept;
  for (const double count : counts) {
    kept.push_back(static_cast<std::uint16_t>(m_counts.size()));
    m_counts.insert(m_counts.end(), count > 0 ? 1 : 0, count);
  }
  std::ranges::transform(m_shellOf, m_shellOf.begin(), [&](std::uint16_t shell) { return kept[shell]; });
  m_frequencies = mapped<std::vector<double>>(means(squares), [](double square) { return std::sqrt(square); });
}

std::vector<double> Shells::means(ConstValues spectrum) const {
  std::vector<double> sums(size());
  for (std::size_t k = 0; k < spectrum.size(); ++k) {
    sums[m_shellOf[k]] += spectrum[k];
  }
  std::ranges::transform(sums, m_counts, sums.begin(), std::divides());
  return sums;
}

double Shells::variance(const std::vector<double>& powers) const {
  return std::inner_product(powers.begin(), powers.end(), m_counts.begin(), 0.0) /
         static_cast<double>(m_shellOf.size());
}

} // namespace proxmc::internal
