#include "ModeSweep.h"

#include "Transpose.h"

namespace proxmc::internal {

namespace {

/// A spare line's mass, which keeps it at zero.
constexpr float immovable = 1e20F;

/// The fewest values of y whose lines leave at most a tenth of their bundles spare.
std::size_t slabRowsFor(const Size& size) {
  std::size_t rows = 1;
  while (rows < size[1] && 9 * divideUp(rows * size[2], bundleLines) * bundleLines > 10 * rows * size[2]) {
    ++rows;
  }
  // Those that fit into the last bundle come free.
  return std::min(divideUp(rows * size[2], bundleLines) * bundleLines / size[2], size[1]);
}

} // namespace

ModeSweep::ModeSweep(HalfSpectrum& half, Boundary boundary)
    : m_half(half),
      m_alongX(half.size[0], boundary),
      m_slabRows(slabRowsFor(half.size)),
      m_slabBundles(divideUp(m_slabRows * half.size[2], bundleLines)),
      m_bundleSize(half.size[0] * BundleParts * bundleLines),
      m_slabSums(divideUp(half.size[1], m_slabRows)),
      m_state(zeros(m_slabSums.size() * m_slabBundles * m_bundleSize)),
      m_lineTerms(m_slabSums.size() * m_slabBundles * bundleLines, immovable) {
  Workspace workspace{Field(m_alongX.workSize()), {}, Field(half.width * bundleLines)};
  if (half.size[2] > 1) {
    workspace.transform.resize(std::max(m_alongX.workSize(), m_alongZ.emplace(half.size[2], boundary).workSize()));
    workspace.slab.resize(m_slabRows * half.size[2] * half.pitch);
  }
  m_workspaces.assign(workersFor(voxelCount(half.size), m_slabSums.size()), workspace);
}

std::size_t ModeSweep::lineOf(std::size_t row) const {
  const std::size_t y = row % m_half.size[1];
  return y / m_slabRows * m_slabBundles * bundleLines + y % m_slabRows * m_half.size[2] + row / m_half.size[1];
}

std::size_t ModeSweep::offsetOf(BundlePart part, std::size_t row) const {
  return lineOf(row) / bundleLines * m_bundleSize + part * bundleLines + lineOf(row) % bundleLines;
}

void ModeSweep::set(BundlePart part, ConstValues values) {
  const auto [nx, ny, nz] = m_half.size;
  forEachBlock(ny, m_slabRows, [&, nx = nx, ny = ny, nz = nz](std::size_t begin, std::size_t end) {
    for (std::size_t line = begin * nz; line < end * nz; ++line) {
      const std::size_t row = line % nz * ny + line / nz;
      transpose({&values[row * nx], nx}, {&m_state[offsetOf(part, row)], BundleParts * bundleLines}, 1, nx);
    }
  });
}

void ModeSweep::get(BundlePart part, Values values) const {
  const auto [nx, ny, nz] = m_half.size;
  forEachBlock(ny, m_slabRows, [&, nx = nx, ny = ny, nz = nz](std::size_t begin, std::size_t end) {
    for (std::size_t line = begin * nz; line < end * nz; ++line) {
      const std::size_t row = line % nz * ny + line / nz;
      transpose({&m_state[offsetOf(part, row)], BundleParts * bundleLines}, {&values[row * nx], nx}, nx, 1);
    }
  });
}

void ModeSweep::setMass(const std::array<ConstValues, 3>& axisTerms) {
  m_frequencyTerms.assign(axisTerms[0].begin(), axisTerms[0].end());
  for (std::size_t row = 0; row < m_half.size[1] * m_half.size[2]; ++row) {
    m_lineTerms[lineOf(row)] = axisTerms[1][row % m_half.size[1]] + axisTerms[2][row / m_half.size[1]];
  }
}

double ModeSweep::read() {
  return sweep({false, true}, [](const Bundle& bundle, std::size_t /*index*/, Lookahead& /*ahead*/) {
    return SumPair{readBundle(bundle), 0};
  })[0];
}

double ModeSweep::diffuse(float step, float persistence, const Draw& draw) {
  const std::size_t blocks = divideUp(m_half.size[0], frequenciesPerBlock);
  return sweep({true, true}, [&](const Bundle& bundle, std::size_t index, Lookahead& ahead) {
    return SumPair{diffuseBundle(bundle, step, persistence, draw, index * blocks, ahead), 0};
  })[0];
}

SumPair ModeSweep::virial() {
  return sweep({true, false}, [](const Bundle& bundle, std::size_t /*index*/, Lookahead& /*ahead*/) {
    return virialOfBundle(bundle);
  });
}

SumPair ModeSweep::sweep(Trip trip, const Update& update) {
  forEachShare(m_slabSums.size(), m_workspaces.size(), [&](std::size_t worker, std::size_t begin, std::size_t end) {
    for (std::size_t slab = begin; slab < end; ++slab) {
      m_slabSums[slab] = sweepSlab(slab, m_workspaces[worker], trip, update);
    }
  });
  return totalOf(m_slabSums);
}

SumPair ModeSweep::sweepSlab(std::size_t slab, Workspace& workspace, Trip trip, const Update& update) {
  const std::size_t nz = m_half.size[2];
  const std::size_t pitch = m_half.pitch;
  const std::size_t first = slab * m_slabRows;
  const std::size_t rows = std::min(m_slabRows, m_half.size[1] - first);
  AxisWork work{workspace.transform.data()};
  if (first + rows < m_half.size[1] && !m_half.isCached()) {
    work.ahead = Lookahead(m_half.row(first + rows, 0), rows * pitch, nz, m_half.sliceStride);
  }

  for (std::size_t y = 0; m_alongZ && trip.takesGradient && y < rows; ++y) {
    transformColumns(*m_alongZ, Direction::Forward, {m_half.row(first + y, 0), m_half.sliceStride},
                     {&workspace.slab[y * nz * pitch], pitch}, m_half.width, work);
  }
  float* lines = m_alongZ ? workspace.slab.data() : m_half.row(first, 0);
  SumPair sums{};
  for (std::size_t done = 0; done < rows * nz; done += bundleLines) {
    addTo(sums, sweepBundle(slab * m_slabBundles + done / bundleLines, lines + done * pitch,
                            std::min(bundleLines, rows * nz - done), workspace, trip, update));
  }
  for (std::size_t y = 0; m_alongZ && trip.givesPosition && y < rows; ++y) {
    transformColumns(*m_alongZ, Direction::Inverse, {&workspace.slab[y * nz * pitch], pitch},
                     {m_half.row(first + y, 0), m_half.sliceStride}, m_half.width, work);
  }
  return sums;
}

Lookahead ModeSweep::stateAhead(std::size_t bundle) const {
  const bool wanted = !m_half.isCached() && bundle * m_bundleSize < m_state.size();
  return wanted ? Lookahead(&m_state[bundle * m_bundleSize], m_bundleSize) : Lookahead();
}

SumPair ModeSweep::sweepBundle(std::size_t index, float* rows, std::size_t count, Workspace& workspace, Trip trip,
                               const Update& update) {
  float* exchange = workspace.exchange.data();
  AxisWork work{workspace.transform.data(), stateAhead(index + 1)};
  // Lines share their sums in pairs, so what an earlier bundle left here would change the rounding.
  if (count < bundleLines || !trip.takesGradient) {
    std::fill(workspace.exchange.begin(), workspace.exchange.end(), 0.0F);
  }
  if (trip.takesGradient) {
    transpose({rows, m_half.pitch}, {exchange, bundleLines}, count, m_half.width);
    transformColumns(m_alongX, Direction::Forward, {exchange, bundleLines}, {exchange, bundleLines}, bundleLines, work);
    std::fill(exchange + m_half.size[0] * bundleLines, exchange + workspace.exchange.size(), 0.0F);
  }
  const SumPair sums =
      update({&m_state[index * m_bundleSize], m_frequencyTerms, &m_lineTerms[index * bundleLines], exchange}, index,
             work.ahead);
  if (trip.givesPosition) {
    transformColumns(m_alongX, Direction::Inverse, {exchange, bundleLines}, {exchange, bundleLines}, bundleLines, work);
    transpose({exchange, bundleLines}, {rows, m_half.pitch}, m_half.width, count);
  }
  return sums;
}

} // namespace proxmc::internal
