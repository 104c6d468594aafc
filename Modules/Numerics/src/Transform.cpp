#include "proxmc/Transform.h"

#include <numbers>

#include "AxisPlan.h"
#include "proxmc/Parallel.h"

namespace proxmc::internal {

namespace {

/// The lines of one task. Their number is not tied to the vector width or to the threads.
constexpr std::size_t panelLines = 64;

/// From this size a slice fills the vectors well enough by itself, and its two axes are done while it is in the cache.
constexpr std::size_t leastFusedSide = 48;
constexpr std::size_t leastFusedSlices = 8;

/// The first line of a panel. The last panel borrows from its neighbour rather than hold less than a vector.
std::size_t panelStart(std::size_t panel, std::size_t lines) {
  if (panel == 0 || panel * panelLines >= lines) {
    return std::min(panel * panelLines, lines);
  }
  return std::min(panel * panelLines, lines - mostLanes);
}

} // namespace

bool isQuickLength(std::size_t n) {
  for (const std::size_t prime : {2, 3, 5, 7}) {
    while (n % prime == 0) {
      n /= prime;
    }
  }
  return n == 1;
}

Transform::Transform(const Size& size, Boundary boundary, Symmetry symmetry)
    : m_size(size), m_boundary(boundary), m_symmetry(symmetry) {
  const std::size_t voxels = voxelCount(size);
  std::size_t workSize = 0;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (size[axis] > 1) {
      m_plans[axis] = std::make_shared<AxisPlan>(size[axis], boundary);
      workSize = std::max(workSize, m_plans[axis]->workSize());
    }
  }
  const std::size_t panels = voxels / *std::max_element(size.begin(), size.end()) / mostLanes;
  m_work.assign(workersFor(voxels, panels), Field(workSize));
}

double Transform::frequency(std::size_t axis, std::size_t k) const {
  const auto n = static_cast<double>(m_size[axis]);
  const auto index = static_cast<double>(k);
  if (m_boundary == Boundary::Mirror) {
    return std::numbers::pi * index / n;
  }
  return 2 * std::numbers::pi * (2 * index > n ? index - n : index) / n;
}

void Transform::forward(ConstValues image, Values spectrum) {
  apply(false, image, spectrum);
}

void Transform::inverse(ConstValues spectrum, Values image) {
  apply(true, spectrum, image);
}

void Transform::apply(bool inverse, ConstValues source, Values target) {
  const bool fused = std::min(m_size[0], m_size[1]) >= leastFusedSide && m_size[2] >= leastFusedSlices;
  const float* from = source.data();
  if (fused) {
    transformSlices(inverse, from, target.data());
    from = target.data();
  }
  for (std::size_t axis = fused ? 2 : 0; axis < 3; ++axis) {
    if (m_plans[axis]) {
      transformAxis(axis, inverse, from, target.data());
      from = target.data();
    }
  }
  if (target.size() == 1) {
    target[0] = source[0];
  }
  // The joined Hartley transform is its own inverse, so both directions end with this.
  if (!isSeparable()) {
    joinQuadrants(target);
  }
}

void Transform::transformSlices(bool inverse, const float* source, float* target) {
  const Direction direction = inverse ? Direction::Inverse : Direction::Forward;
  const std::size_t slice = m_size[0] * m_size[1];
  forEachShare(m_size[2], m_work.size(), [&](std::size_t worker, std::size_t begin, std::size_t end) {
    for (std::size_t z = begin; z < end; ++z) {
      AxisWork work{m_work[worker].data(), z + 1 < end ? Lookahead(source + (z + 1) * slice, slice) : Lookahead()};
      float* result = target + z * slice;
      transformRows(*m_plans[0], direction, source + z * slice, result, m_size[1], work);
      transformColumns(*m_plans[1], direction, {result, m_size[0]}, {result, m_size[0]}, m_size[0], work);
    }
  });
}

void Transform::transformAxis(std::size_t axis, bool inverse, const float* source, float* target) {
  const Direction direction = inverse ? Direction::Inverse : Direction::Forward;
  const std::size_t n = m_size[axis];
  const std::size_t stride = strides(m_size)[axis];
  const std::size_t lines = stride == 1 ? voxelCount(m_size) / n : stride;
  const std::size_t panelsPerSlab = (lines + panelLines - 1) / panelLines;
  const auto offsetOf = [&](std::size_t p) {
    return p / panelsPerSlab * lines * n + panelStart(p % panelsPerSlab, lines) * (stride == 1 ? n : 1);
  };
  const auto linesOf = [&](std::size_t p) {
    return panelStart(p % panelsPerSlab + 1, lines) - panelStart(p % panelsPerSlab, lines);
  };
  const std::size_t panels = voxelCount(m_size) / (lines * n) * panelsPerSlab;
  forEachShare(panels, m_work.size(), [&](std::size_t worker, std::size_t begin, std::size_t end) {
    for (std::size_t p = begin; p < end; ++p) {
      AxisWork work{m_work[worker].data()};
      if (p + 1 < end && voxelCount(m_size) > cachedVoxels) {
        work.ahead = stride == 1 ? Lookahead(source + offsetOf(p + 1), linesOf(p + 1) * n)
                                 : Lookahead(source + offsetOf(p + 1), linesOf(p + 1), n, stride);
      }
      const std::size_t offset = offsetOf(p);
      if (stride == 1) {
        transformRows(*m_plans[axis], direction, source + offset, target + offset, linesOf(p), work);
      } else {
        transformColumns(*m_plans[axis], direction, {source + offset, stride}, {target + offset, stride}, linesOf(p),
                         work);
      }
    }
  });
}

/// Turns a product of 1-D Hartley transforms S into the true one, by
/// cas(a + b + c) = ½ [S(−a, b, c) + S(a, −b, c) + S(a, b, −c) − S(−a, −b, −c)].
void Transform::joinQuadrants(Values spectrum) const {
  const std::size_t nx = m_size[0];
  const std::size_t ny = m_size[1];
  const std::size_t nz = m_size[2];
  const std::size_t rows = ny / 2 + 1;
  forEachBlock(rows * (nz / 2 + 1), blockSize / nx + 1, [&](std::size_t begin, std::size_t end) {
    for (std::size_t quadrantRow = begin; quadrantRow < end; ++quadrantRow) {
      const std::array y{quadrantRow % rows, (ny - quadrantRow % rows) % ny};
      const std::array z{quadrantRow / rows, (nz - quadrantRow / rows) % nz};
      for (std::size_t k = 0; k <= nx / 2; ++k) {
        const std::array x{k, k == 0 ? 0 : nx - k};
        std::array<float*, 8> corner{};
        std::array<float, 8> value{};
        for (std::size_t signs = 0; signs < 8; ++signs) {
          corner[signs] = &spectrum[(z[signs / 4] * ny + y[signs / 2 % 2]) * nx + x[signs % 2]];
          value[signs] = *corner[signs];
        }
        for (std::size_t signs = 0; signs < 8; ++signs) {
          *corner[signs] = 0.5F * (value[signs ^ 1U] + value[signs ^ 2U] + value[signs ^ 4U] - value[signs ^ 7U]);
        }
      }
    }
  });
}

} // namespace proxmc::internal
