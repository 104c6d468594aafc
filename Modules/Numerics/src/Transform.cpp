#include "proxmc/Transform.h"

#include <numbers>

#include "AxisPlan.h"

namespace proxmc::internal {

namespace {

/// The lines of one task. Their number is not tied to the vector width or to the threads.
constexpr std::size_t panelLines = 64;

/// From this size a slice fills the vectors well enough by itself, and its two axes are done while it is in the cache.
constexpr std::size_t leastFusedSide = 48;
constexpr std::size_t leastFusedSlices = 8;

} // namespace

/// The lines along an axis, cut into tasks. A panel of the first axis is rows, and one of another axis is columns.
struct Transform::Panels {
  Panels(const Size& size, std::size_t axis)
      : length(size[axis]),
        stride(strides(size)[axis]),
        slabLines(stride == 1 ? voxelCount(size) / length : stride),
        perSlab((slabLines + panelLines - 1) / panelLines),
        count(voxelCount(size) / (slabLines * length) * perSlab),
        cached(voxelCount(size) <= cachedVoxels) {}

  /// The last panel of a slab borrows from its neighbour rather than hold less than a vector.
  [[nodiscard]] std::size_t firstLine(std::size_t inSlab) const {
    return inSlab == 0 ? 0 : inSlab == perSlab ? slabLines : std::min(inSlab * panelLines, slabLines - mostLanes);
  }
  [[nodiscard]] std::size_t lines(std::size_t p) const { return firstLine(p % perSlab + 1) - firstLine(p % perSlab); }
  [[nodiscard]] std::size_t offset(std::size_t p) const {
    return p / perSlab * slabLines * length + firstLine(p % perSlab) * (stride == 1 ? length : 1);
  }
  [[nodiscard]] Lookahead ahead(const float* values, std::size_t p) const {
    return cached || p == count ? Lookahead()
           : stride == 1        ? Lookahead(values + offset(p), lines(p) * length)
                                : Lookahead(values + offset(p), lines(p), length, stride);
  }

  std::size_t length;
  std::size_t stride;
  std::size_t slabLines;
  std::size_t perSlab;
  std::size_t count;
  bool cached;
};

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
      m_lastAxis = axis;
    }
  }
  if (const Panels last(size, m_lastAxis); last.stride > 1) {
    workSize = std::max(workSize, m_plans[m_lastAxis]->workSize() + last.length * panelLines);
    m_panelSums.resize(last.count);
  }
  const std::size_t panels = (voxels / *std::max_element(size.begin(), size.end()) + panelLines - 1) / panelLines;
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
  transformAxis(m_lastAxis, Direction::Forward, forwardBeforeLast(image.data(), spectrum.data()), spectrum.data());
  if (!isSeparable()) {
    joinQuadrants(spectrum);
  }
}

void Transform::inverse(ConstValues spectrum, Values image, const Finish& finish) {
  if (!isSeparable()) {
    // The joined Hartley transform is its own inverse.
    forward(spectrum, image);
    finishInParts(image, finish);
    return;
  }
  transformAxis(m_lastAxis, Direction::Inverse, spectrum.data(), image.data());
  inverseBeforeLast(image, finish);
}

void Transform::inverseOfCorner(Values values, const Size& corner) {
  if (!m_plans[0] || !m_plans[1]) {
    inverse(values, values);
    return;
  }
  transformSlices(Direction::Inverse, values.data(), values.data(), corner, leaveAsItIs);
  transformAxis(2, Direction::Inverse, values.data(), values.data());
}

double Transform::filter(ConstValues image, ConstValues gain, Values result, const Finish& finish) {
  if (!isSeparable() || m_panelSums.empty()) {
    forward(image, result);
    const double product = weighRows({result.data(), 0}, {gain.data(), 0}, 1, result.size());
    inverse(result, result, finish);
    return product;
  }
  const double product = filterLastAxis(forwardBeforeLast(image.data(), result.data()), gain.data(), result.data());
  inverseBeforeLast(result, finish);
  return product;
}

bool Transform::fusesSlices() const {
  return std::min(m_size[0], m_size[1]) >= leastFusedSide && m_size[2] >= leastFusedSlices;
}

const float* Transform::forwardBeforeLast(const float* source, float* target) {
  if (fusesSlices()) {
    transformSlices(Direction::Forward, source, target, m_size, leaveAsItIs);
    return target;
  }
  for (std::size_t axis = 0; axis < m_lastAxis; ++axis) {
    if (m_plans[axis]) {
      transformAxis(axis, Direction::Forward, std::exchange(source, target), target);
    }
  }
  return source;
}

void Transform::inverseBeforeLast(Values image, const Finish& finish) {
  if (fusesSlices()) {
    transformSlices(Direction::Inverse, image.data(), image.data(), m_size, finish);
    return;
  }
  for (std::size_t axis = 0; axis < m_lastAxis; ++axis) {
    if (m_plans[axis]) {
      transformAxis(axis, Direction::Inverse, image.data(), image.data());
    }
  }
  finishInParts(image, finish);
}

void Transform::transformSlices(Direction direction, const float* source, float* target, const Size& filled,
                                const Finish& finish) {
  const std::size_t slice = m_size[0] * m_size[1];
  forEachShare(filled[2], m_work.size(), [&](std::size_t worker, std::size_t begin, std::size_t end) {
    for (std::size_t z = begin; z < end; ++z) {
      AxisWork work{m_work[worker].data(), z + 1 < end ? Lookahead(source + (z + 1) * slice, slice) : Lookahead()};
      float* result = target + z * slice;
      transformRows(*m_plans[0], direction, source + z * slice, result, filled[1], work);
      transformColumns(*m_plans[1], direction, {result, m_size[0]}, {result, m_size[0]}, m_size[0], work);
      finish(z * slice, {result, slice});
    }
  });
}

void Transform::transformAxis(std::size_t axis, Direction direction, const float* source, float* target) {
  if (!m_plans[axis]) {
    // The image is one voxel, or is transformed in place.
    *target = *source;
    return;
  }
  const Panels panels(m_size, axis);
  forEachShare(panels.count, m_work.size(), [&](std::size_t worker, std::size_t begin, std::size_t end) {
    for (std::size_t p = begin; p < end; ++p) {
      AxisWork work{m_work[worker].data(), panels.ahead(source, p + 1)};
      const std::size_t offset = panels.offset(p);
      if (panels.stride == 1) {
        transformRows(*m_plans[axis], direction, source + offset, target + offset, panels.lines(p), work);
      } else {
        transformColumns(*m_plans[axis], direction, {source + offset, panels.stride}, {target + offset, panels.stride},
                         panels.lines(p), work);
      }
    }
  });
}

double Transform::filterLastAxis(const float* source, const float* gain, float* target) {
  const AxisPlan& plan = *m_plans[m_lastAxis];
  const Panels panels(m_size, m_lastAxis);
  forEachShare(panels.count, m_work.size(), [&](std::size_t worker, std::size_t begin, std::size_t end) {
    float* spectrum = m_work[worker].data() + plan.workSize();
    for (std::size_t p = begin; p < end; ++p) {
      const std::size_t offset = panels.offset(p);
      const std::size_t lines = panels.lines(p);
      AxisWork work{m_work[worker].data(), panels.ahead(gain, p)};
      transformColumns(plan, Direction::Forward, {source + offset, panels.stride}, {spectrum, panelLines}, lines, work);
      m_panelSums[p][0] = weighRows({spectrum, panelLines}, {gain + offset, panels.stride}, plan.length, lines);
      work.ahead = panels.ahead(source, p + 1);
      transformColumns(plan, Direction::Inverse, {spectrum, panelLines}, {target + offset, panels.stride}, lines, work);
    }
  });
  return totalOf(m_panelSums)[0];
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
