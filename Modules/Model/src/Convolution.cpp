#include "proxmc/Convolution.h"

#include "proxmc/Updates.h"

namespace proxmc::internal {

namespace {

/// Room for the kernel's reach on both sides, or one whole period of the reflections if that is less.
Size transformSize(const Size& size, const Acquisition& acquisition) {
  Size extended = size;
  for (std::size_t axis = 0; acquisition.isLopsided(size) && acquisition.boundary == Boundary::Mirror && axis < 3;
       ++axis) {
    std::size_t& n = extended[axis];
    n = size[axis] == 1 ? 1 : std::min(size[axis] + acquisition.kernel->size()[axis] - 1, 2 * size[axis]);
    while (n < 2 * size[axis] && !isQuickLength(n)) {
      ++n;
    }
  }
  return extended;
}

} // namespace

Convolution::Convolution(const Grid& grid, const Acquisition& acquisition)
    : m_size(grid.size),
      m_transform(transformSize(m_size, acquisition),
                  acquisition.isLopsided(m_size) ? Boundary::Periodic : acquisition.boundary,
                  acquisition.isLopsided(m_size) ? Symmetry::Origin : Symmetry::EachAxis) {
  if (!acquisition.isLopsided(m_size)) {
    m_real = acquisition.gain(m_transform, grid);
    return;
  }
  for (const std::complex<double>& h : acquisition.kernel->transfer(m_transform)) {
    m_real.push_back(flushedGain(h.real()));
    m_imaginary.push_back(flushedGain(h.imag()));
  }
  m_extended.resize(m_real.size());
  m_filtered.resize(m_real.size());
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const std::size_t n = m_size[axis];
    const std::size_t length = m_transform.size()[axis];
    m_copies[axis].resize(n);
    for (std::size_t i = 0; i < length; ++i) {
      // The first half of the margin reflects the far edge, and the second, which wraps around, the near one.
      m_source[axis].push_back(i < n ? i : 2 * (i - n) < length - n ? 2 * n - 1 - i : length - 1 - i);
      m_copies[axis][m_source[axis][i]].push_back(i);
    }
  }
}

bool Convolution::absorb(ConstValues gain) {
  if (m_imaginary.empty()) {
    scaleBy(gain, m_real);
  }
  return m_imaginary.empty();
}

/// Calls `visit(y, z, start)` for each row of an image of this size.
template <class Visit>
void Convolution::forEachRow(const Size& size, const Visit& visit) const {
  forEachBlock(size[1] * size[2], blockSize / size[0] + 1, [&](std::size_t begin, std::size_t end) {
    for (std::size_t row = begin; row < end; ++row) {
      visit(row % size[1], row / size[1], row * size[0]);
    }
  });
}

/// In the Hartley basis, convolution is Re h · X(k) − Im h · X(−k). The other sign gives the adjoint.
void Convolution::filterExtended(float sign) {
  const Size& size = m_transform.size();
  m_transform.forward(m_extended, m_extended);
  forEachRow(size, [&](std::size_t y, std::size_t z, std::size_t start) {
    const float* opposite = &m_extended[((size[2] - z) % size[2] * size[1] + (size[1] - y) % size[1]) * size[0]];
    m_filtered[start] = m_real[start] * m_extended[start] - sign * m_imaginary[start] * opposite[0];
    for (std::size_t x = 1; x < size[0]; ++x) {
      m_filtered[start + x] =
          m_real[start + x] * m_extended[start + x] - sign * m_imaginary[start + x] * opposite[size[0] - x];
    }
  });
  m_transform.inverse(m_filtered, m_filtered);
}

void Convolution::apply(ConstValues image, Values result, const Finish& finish) {
  if (m_imaginary.empty()) {
    m_transform.filter(image, m_real, result, finish);
    return;
  }
  const Size& size = m_transform.size();
  forEachRow(size, [&](std::size_t y, std::size_t z, std::size_t start) {
    const float* row = &image[(m_source[2][z] * m_size[1] + m_source[1][y]) * m_size[0]];
    std::transform(m_source[0].begin(), m_source[0].end(), &m_extended[start], [&](std::size_t x) { return row[x]; });
  });
  filterExtended(1);
  forEachRow(m_size, [&](std::size_t y, std::size_t z, std::size_t start) {
    std::copy_n(&m_filtered[(z * size[1] + y) * size[0]], m_size[0], &result[start]);
  });
  finishInParts(result, finish);
}

void Convolution::adjoint(ConstValues image, Values result, const Finish& finish) {
  if (m_imaginary.empty()) {
    m_transform.filter(image, m_real, result, finish);
    return;
  }
  const Size& size = m_transform.size();
  forEachRow(size, [&](std::size_t y, std::size_t z, std::size_t start) {
    std::fill_n(&m_extended[start], size[0], 0.0F);
    if (y < m_size[1] && z < m_size[2]) {
      std::copy_n(&image[(z * m_size[1] + y) * m_size[0]], m_size[0], &m_extended[start]);
    }
  });
  filterExtended(-1);
  forEachRow(m_size, [&](std::size_t y, std::size_t z, std::size_t start) {
    std::fill_n(&result[start], m_size[0], 0.0F);
    for (const std::size_t k : m_copies[2][z]) {
      for (const std::size_t j : m_copies[1][y]) {
        const float* row = &m_filtered[(k * size[1] + j) * size[0]];
        for (std::size_t i = 0; i < size[0]; ++i) {
          result[start + m_source[0][i]] += row[i];
        }
      }
    }
  });
  finishInParts(result, finish);
}

} // namespace proxmc::internal
