#include "FineGrid.h"

#include <cfloat>
#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

/// In SDs of the blur. A clean scan shows detail of about half an SD.
constexpr double largestCell = 0.6;
constexpr std::uint8_t allowedBit = 1U << 6U;
constexpr std::uint8_t queuedBit = 1U << 7U;

constexpr bool hasNeighbour(std::uint8_t flags, std::size_t axis, std::size_t side) {
  return (flags >> (2 * axis + side) & 1U) != 0;
}

Size factorsFor(const Grid& grid, const Optics& optics, std::size_t mostCells) {
  Size factors{1, 1, 1};
  const auto cellInSds = [&](std::size_t axis) {
    return optics.spans[axis] ? grid.spacingMm[axis] / static_cast<double>(factors[axis]) / optics.sdMm[axis] : 0;
  };
  while (true) {
    const std::size_t coarsest =
        std::max({0, 1, 2}, [&](std::size_t a, std::size_t b) { return cellInSds(a) < cellInSds(b); });
    const std::size_t cells = grid.voxels() * voxelCount(factors);
    if (cellInSds(coarsest) <= largestCell || cells + cells / factors[coarsest] > mostCells) {
      return factors;
    }
    ++factors[coarsest];
  }
}

Grid divided(Grid grid, const Size& factors) {
  for (std::size_t axis = 0; axis < 3; ++axis) {
    grid.size[axis] *= factors[axis];
    grid.spacingMm[axis] /= static_cast<double>(factors[axis]);
  }
  return grid;
}

} // namespace

FineGrid::FineGrid(const Grid& coarse, const Optics& optics, const Mask& zone, std::size_t mostCells)
    : m_coarse(coarse),
      m_optics(optics),
      m_factor(factorsFor(coarse, optics, mostCells)),
      m_grid(divided(coarse, m_factor)),
      m_cellVolume(productAlong(coarse.size, m_grid.spacingMm)),
      m_transform(m_grid.size, Boundary::Mirror),
      m_flags(m_grid.voxels()),
      m_voxels(m_grid.voxels()) {
  forEachVoxel(m_grid.size, [&](std::size_t cell, const Size& index) {
    std::size_t voxel = 0;
    unsigned flags = 0;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      voxel += index[axis] / m_factor[axis] * strides(coarse.size)[axis];
      flags |= ((index[axis] > 0 ? 1U : 0U) | (index[axis] + 1 < m_grid.size[axis] ? 2U : 0U)) << (2 * axis);
    }
    m_voxels[cell] = static_cast<std::uint32_t>(voxel);
    m_flags[cell] = static_cast<std::uint8_t>(flags | (zone[voxel] ? allowedBit : 0U));
  });
}

std::size_t FineGrid::cellAt(const Size& voxel) const {
  const auto middle = [&](std::size_t axis) { return voxel[axis] * m_factor[axis] + m_factor[axis] / 2; };
  return internal::voxelOf(perAxis<Size>(middle), m_grid.size);
}

void FineGrid::addSpectrum(ConstValues coarse, double factor, Values fine) const {
  const auto scale = static_cast<float>(factor * std::sqrt(static_cast<double>(voxelCount(m_factor))));
  std::size_t k = 0;
  forEachVoxel({{}, m_coarse.size}, m_grid.size,
               [&](std::size_t cell, const Size& /*index*/) { fine[cell] += scale * coarse[k++]; });
}

Field FineGrid::filtered(ConstValues cells, ConstValues gain) {
  Field result(cells.size());
  m_transform.filter(cells, gain, result);
  return result;
}

Field FineGrid::interpolated(ConstValues spectrum) {
  Field cells(m_grid.voxels());
  addSpectrum(spectrum, 1, cells);
  m_transform.inverseOfCorner(cells, m_coarse.size);
  return cells;
}

/// For each cell's width.
std::array<float, 3> FineGrid::slopeAt(const Field& level, std::size_t cell) const {
  const Size stride = strides(m_grid.size);
  std::array<float, 3> slope{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    slope[axis] = 0.5F * (level[hasNeighbour(m_flags[cell], axis, 1) ? cell + stride[axis] : cell] -
                          level[hasNeighbour(m_flags[cell], axis, 0) ? cell - stride[axis] : cell]);
  }
  return slope;
}

// The step is smoothed by a triangle one cell wide each way, so the volume is a smooth function of the threshold.
void FineGrid::draw(Shape& shape) {
  shape.occupancy.resize(m_flags.size());
  shape.shell.resize(m_flags.size());
  for (const std::size_t cell : shape.cells) {
    shape.occupancy[cell] = shape.shell[cell] = 0;
  }
  shape.cells.clear();
  shape.edgeCells.clear();
  shape.blocked.clear();
  shape.atFaces = {};
  shape.volume = shape.growth = 0;

  const Size stride = strides(m_grid.size);
  m_queue.assign(1, shape.seed);
  m_flags[shape.seed] |= queuedBit;
  for (std::size_t next = 0; next < m_queue.size(); ++next) {
    const std::size_t cell = m_queue[next];
    const auto [x, y, z] = slopeAt(shape.level, cell);
    const float steepness = std::sqrt(x * x + y * y + z * z + FLT_MIN);
    const float depth = (shape.level[cell] - static_cast<float>(shape.threshold)) / steepness;
    if (!(depth > -1)) {
      continue;
    }
    const float nearness = std::max(1 - std::abs(depth), 0.0F);
    shape.volume += shape.occupancy[cell] = depth > 0 ? 1 - nearness * nearness / 2 : nearness * nearness / 2;
    shape.growth += shape.shell[cell] = nearness / steepness;
    shape.cells.push_back(cell);
    if (nearness > 0.5F) {
      shape.edgeCells.push_back(cell);
    }
    for (std::size_t way = 0; way < 6; ++way) {
      const std::size_t neighbour = way % 2 == 0 ? cell - stride[way / 2] : cell + stride[way / 2];
      if (!hasNeighbour(m_flags[cell], way / 2, way % 2)) {
        shape.atFaces[way] += depth > 0.5F && m_optics.spans[way / 2] ? 1 : 0;
      } else if ((m_flags[neighbour] & allowedBit) == 0) {
        shape.blocked.insert(shape.blocked.end(), depth > 0.5F ? 1 : 0, neighbour);
      } else if ((m_flags[neighbour] & queuedBit) == 0) {
        m_flags[neighbour] |= queuedBit;
        m_queue.push_back(neighbour);
      }
    }
  }
  for (const std::size_t cell : m_queue) {
    m_flags[cell] ^= queuedBit;
  }
  shape.volume *= m_cellVolume;
  shape.growth *= m_cellVolume;
  for (const std::size_t cell : shape.cells) {
    shape.shell[cell] = shape.growth > 0 ? static_cast<float>(shape.shell[cell] / shape.growth) : 0;
  }
}

// Newton's method within a bracket. The volume jumps where two parts join, so it may not get there.
void FineGrid::drawWithVolume(Shape& shape, double volume, double tolerance) {
  constexpr int mostTries = 24;
  double high = shape.level[shape.seed];
  double low = NAN;
  shape.threshold = std::min(shape.threshold, high);
  for (int attempt = 0; attempt < mostTries; ++attempt) {
    draw(shape);
    if (std::abs(shape.volume - volume) <= tolerance * volume || attempt + 1 == mostTries) {
      return;
    }
    (shape.volume > volume ? low : high) = shape.threshold;
    shape.threshold -= shape.volume * std::log(volume / shape.volume) / shape.growth;
    if (!(shape.threshold < high) || shape.threshold <= low || !std::isfinite(shape.threshold)) {
      low = std::isnan(low) ? std::ranges::min(shape.level) : low;
      shape.threshold = (low + high) / 2;
    }
  }
}

Point FineGrid::placeOf(std::size_t cell) const {
  const Size index = indexOf(cell, m_grid.size);
  return perAxis([&](std::size_t axis) {
    return (static_cast<double>(index[axis]) + 0.5) * m_grid.spacingMm[axis] - m_coarse.spacingMm[axis] / 2;
  });
}

std::vector<SurfacePoint> FineGrid::surfaceOf(const Shape& shape) const {
  std::vector<SurfacePoint> surface;
  for (const std::size_t cell : shape.edgeCells) {
    const std::array<float, 3> slope = slopeAt(shape.level, cell);
    const Point gradient = quotient({slope[0], slope[1], slope[2]}, m_grid.spacingMm);
    if (const double steepness = norm(gradient); steepness > 0) {
      const Point normal = scaled(gradient, 1 / steepness);
      surface.push_back(
          {difference(placeOf(cell), scaled(normal, (shape.level[cell] - shape.threshold) / steepness)), normal});
    }
  }
  return surface;
}

double FineGrid::curvatureAt(const Shape& shape, std::size_t cell, const Point& unitMm) const {
  const Point perCell = quotient(unitMm, m_grid.spacingMm);
  double divergence = 0;
  for (std::size_t way = 0; way < 6; ++way) {
    const std::size_t axis = way / 2;
    const std::size_t stride = hasNeighbour(m_flags[cell], axis, way % 2) ? strides(m_grid.size)[axis] : 0;
    const std::array<float, 3> slope = slopeAt(shape.level, way % 2 == 0 ? cell - stride : cell + stride);
    const Point gradient{slope[0] * perCell[0], slope[1] * perCell[1], slope[2] * perCell[2]};
    divergence += (way % 2 == 0 ? 0.5 : -0.5) * perCell[axis] * gradient[axis] / (norm(gradient) + DBL_MIN);
  }
  return divergence;
}

Point FineGrid::centreOf(const Shape& shape) const {
  Point centre{};
  for (const std::size_t cell : shape.cells) {
    centre = difference(centre, scaled(placeOf(cell), -shape.occupancy[cell] * m_cellVolume / shape.volume));
  }
  return centre;
}

Mask FineGrid::voxelsOf(const Shape& shape) const {
  Mask inside(m_coarse.voxels());
  forEachVoxel(m_coarse.size, [&](std::size_t voxel, const Size& index) {
    if (shape.occupancy[cellAt(index)] == 0) {
      return;
    }
    // With an even factor, a voxel's centre lies between two cells.
    Box middle;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      middle.first[axis] = index[axis] * m_factor[axis] + (m_factor[axis] - 1) / 2;
      middle.size[axis] = 2 - m_factor[axis] % 2;
    }
    double excess = 0;
    forEachVoxel(middle, m_grid.size,
                 [&](std::size_t cell, const Size& /*index*/) { excess += shape.level[cell] - shape.threshold; });
    inside[voxel] = excess > 0;
  });
  return inside;
}

Field coreWeights(ConstValues smoothed) {
  const float top = std::ranges::max(smoothed);
  const Field weights = mapped(smoothed, [&](float own) { return std::max(own / top - 0.9F, 0.0F); });
  return 1 / sumOf(weights) * weights;
}

Field depthOfVoxels(const FineGrid& fine, const Shape& shape) {
  return depthWithin(fine.surfaceOf(shape), fine.voxelsOf(shape), fine.coarse(), fine.coarse(), fine.optics().sdMm,
                     depthReach);
}

} // namespace proxmc::internal
