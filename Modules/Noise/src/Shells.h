#pragma once

#include <cstdint>

#include "proxmc/Blur.h"

namespace proxmc::internal {

/// The scale on which anatomy is told from noise: the blur's SD in voxels, or what the voxels allow if that is more.
/// Frequencies here are q, in radians for each such SD, so that a Gaussian blur passes exp(−q²) of the power.
Point probeSdVoxels(const Grid& grid, const Blur& blur);

/// The same, but nearly a voxel even across thick slices. Windows are multiples of it.
Point probeWindowVoxels(const Grid& grid, const Blur& blur);

/// q² at each coefficient of the mirror boundary's transform.
Field squaredProbeFrequencies(const Grid& grid, const Blur& blur);

/// The spectrum of minus the Laplacian with these lengths in voxels. With the probe's SDs it is near q², and filters
/// that are made from it do not ring.
Field laplacianSpectrum(const Size& size, const Point& lengths);

/// From either, the gain of a smooth band that peaks at this q.
Field bandAround(Field squares, double frequency);

/// A Gaussian window that is round in mm, and averages as well as so many voxels would.
LinearOperator windowHolding(double voxels, const Grid& grid);

/// The coefficients, sorted into shells of rising q. None is empty.
class Shells {
public:
  /// From each one's q².
  explicit Shells(const Field& squares);

  [[nodiscard]] std::size_t size() const { return m_counts.size(); }
  [[nodiscard]] std::size_t of(std::size_t coefficient) const { return m_shellOf[coefficient]; }
  [[nodiscard]] double frequency(std::size_t shell) const { return m_frequencies[shell]; }
  [[nodiscard]] double count(std::size_t shell) const { return m_counts[shell]; }

  [[nodiscard]] std::vector<double> means(ConstValues spectrum) const;
  /// The variance of an image that has this power in each shell.
  [[nodiscard]] double variance(const std::vector<double>& powers) const;

private:
  std::vector<std::uint16_t> m_shellOf;
  std::vector<double> m_counts;
  std::vector<double> m_frequencies;
};

} // namespace proxmc::internal
