#include "proxmc/Transform.h"

#include <numbers>

#include "AxisPlan.h"
#include "proxmc/Parallel.h"

namespace proxmc::internal {

namespace {

/// Below this many voxels for each, a second thread costs more to start than it saves.
constexpr std::size_t leastVoxelsPerWorker = 4096;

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
      workSize = std::max(workSize, panelWorkSize(*m_plans[axis], std::min(panelLines, voxels / size[axis])));
    }
  }
  const std::size_t panels = voxels / *std::max_element(size.begin(), size.end()) / mostLanes;
  m_work.assign(std::clamp<std::size_t>(std::min(voxels / leastVoxelsPerWorker, panels), 1, threadCount()),
                Field(workSize));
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
  const float* from = source.data();
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (m_plans[axis]) {
      forEachBlock(m_work.size(), 1, [&](std::size_t worker, std::size_t /*end*/) {
        transformSlabs(axis, inverse, from, target.data(), target.size(), worker, m_work.size(), m_work[worker].data());
      });
      from = target.data();
    }
  }
  if (target.size() == 1) {
    target[0] = source[0];
  }
  // The joined Hartley transform is its own inverse, so both directions end with this.
  if (m_boundary == Boundary::Periodic && m_symmetry == Symmetry::Origin) {
    joinQuadrants(target);
  }
}

/// Transforms one worker's share of the lines along an axis.
void Transform::transformSlabs(std::size_t axis, bool inverse, const float* source, float* target, std::size_t values,
                               std::size_t worker, std::size_t workers, float* work) const {
  const std::size_t n = m_size[axis];
  const std::size_t stride = strides(m_size)[axis];
  const std::size_t lines = stride == 1 ? values / n : stride;
  const std::size_t panelsPerSlab = (lines + panelLines - 1) / panelLines;
  const std::size_t panels = values / (lines * n) * panelsPerSlab;
  for (std::size_t p = panels * worker / workers; p < panels * (worker + 1) / workers; ++p) {
    const std::size_t first = panelStart(p % panelsPerSlab, lines);
    const std::size_t offset = p / panelsPerSlab * lines * n + first * (stride == 1 ? n : 1);
    const Panel panel{source + offset, target + offset, panelStart(p % panelsPerSlab + 1, lines) - first, stride};
    transformPanel(*m_plans[axis], inverse, panel, work);
  }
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
