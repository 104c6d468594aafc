#pragma once

#include "proxmc/Optics.h"
#include "proxmc/Surface.h"

namespace proxmc::internal {

/// The connected part of {level > threshold} that holds the seed, on a FineGrid.
struct Shape {
  Field level;
  double threshold = 0;
  std::size_t seed = 0;

  // FineGrid::draw fills in the rest.
  /// The share of each cell that is inside.
  Field occupancy{};
  /// How that changes as the threshold falls, for each unit of volume gained.
  Field shell{};
  /// The cells that are inside at all, and those that the surface passes through.
  std::vector<std::size_t> cells{};
  std::vector<std::size_t> edgeCells{};
  /// In mm to the power of the dimension, and its gain for each unit that the threshold falls.
  double volume = 0;
  double growth = 0;
  /// The cells beyond the zone that it runs into, and how many of its own run into each face of the box.
  std::vector<std::size_t> blocked{};
  std::array<std::size_t, 6> atFaces{};
};

/// A box divided finely enough to hold a sharp object. It owns working space.
class FineGrid {
public:
  /// Shapes stay within `zone`. A large lesion's volume depends little on its edge, so the cells are coarser where
  /// there would be more than `mostCells`.
  FineGrid(const Grid& coarse, const Optics& optics, const Mask& zone, std::size_t mostCells);

  [[nodiscard]] const Grid& grid() const { return m_grid; }
  [[nodiscard]] const Grid& coarse() const { return m_coarse; }
  [[nodiscard]] const Optics& optics() const { return m_optics; }
  [[nodiscard]] std::size_t cellsInVoxel() const { return voxelCount(m_factor); }
  [[nodiscard]] std::size_t voxelOf(std::size_t cell) const { return m_voxels[cell]; }
  [[nodiscard]] double cellVolume() const { return m_cellVolume; }
  [[nodiscard]] double voxelVolume() const { return m_cellVolume * static_cast<double>(cellsInVoxel()); }
  [[nodiscard]] std::size_t cellAt(const Size& voxel) const;
  Transform& transform() { return m_transform; }
  /// Cells under a gain.
  Field filtered(ConstValues cells, ConstValues gain);

  /// Adds a multiple of a coarse image's spectrum to a fine one's.
  void addSpectrum(ConstValues coarse, double factor, Values fine) const;
  /// A coarse image on the cells, from its spectrum.
  Field interpolated(ConstValues spectrum);
  void draw(Shape& shape);
  /// Moves the threshold until the volume is within a share of the one wanted.
  void drawWithVolume(Shape& shape, double volume, double tolerance);

  [[nodiscard]] std::vector<SurfacePoint> surfaceOf(const Shape& shape) const;
  /// The sum of the principal curvatures at a cell, with lengths along each axis in these units. A ball's is positive.
  [[nodiscard]] double curvatureAt(const Shape& shape, std::size_t cell, const Point& unitMm) const;
  [[nodiscard]] Point centreOf(const Shape& shape) const;
  /// Whether each coarse voxel's centre is inside.
  [[nodiscard]] Mask voxelsOf(const Shape& shape) const;

private:
  [[nodiscard]] std::array<float, 3> slopeAt(const Field& level, std::size_t cell) const;
  [[nodiscard]] Point placeOf(std::size_t cell) const;

  Grid m_coarse;
  Optics m_optics;
  Size m_factor;
  Grid m_grid;
  double m_cellVolume;
  Transform m_transform;
  /// For each cell: which of its six neighbours exist, and two more bits.
  std::vector<std::uint8_t> m_flags;
  std::vector<std::uint32_t> m_voxels;
  std::vector<std::size_t> m_queue;
};

/// Weights that add up to one, over the top tenth of a smoothed shape.
Field coreWeights(ConstValues smoothed);

/// How far depths reach, in SDs of the blur.
inline constexpr double depthReach = 2.2;

/// How far inside a shape each voxel of its box lies, up to that reach.
Field depthOfVoxels(const FineGrid& fine, const Shape& shape);

} // namespace proxmc::internal
