#include "Kernel.h"

namespace proxmc::internal {

namespace {

/// Room for the kernel's reach on both sides, or one whole period of the reflections if that is less.
Size extendedSize(const Kernel& kernel, const Domain& domain) {
  const Size& size = domain.grid.size;
  Size extended = size;
  for (std::size_t axis = 0; domain.boundary == Boundary::Mirror && axis < 3; ++axis) {
    std::size_t& n = extended[axis];
    n = size[axis] == 1 ? 1 : std::min(size[axis] + kernel.size()[axis] - 1, 2 * size[axis]);
    while (n < 2 * size[axis] && !isQuickLength(n)) {
      ++n;
    }
  }
  return extended;
}

/// Calls `visit(y, z, start)` for each row of an image of this size.
template <class Visit>
void forEachRow(const Size& size, const Visit& visit) {
  forEachBlock(size[1] * size[2], blockSize / size[0] + 1, [&](std::size_t begin, std::size_t end) {
    for (std::size_t row = begin; row < end; ++row) {
      visit(row % size[1], row / size[1], row * size[0]);
    }
  });
}

class Convolution {
public:
  Convolution(const Kernel& kernel, const Domain& domain);

  void apply(Values image);
  void adjoint(Values image);

private:
  void filterExtended(float sign);

  Size m_size;
  Transform m_transform;
  Field m_real;
  Field m_imaginary;
  Field m_extended;
  Field m_filtered;
  /// Along each axis, the voxel that each extended one copies, and the extended ones that copy each voxel.
  std::array<std::vector<std::size_t>, 3> m_source;
  std::array<std::vector<std::vector<std::size_t>>, 3> m_copies;
};

Convolution::Convolution(const Kernel& kernel, const Domain& domain)
    : m_size(domain.grid.size), m_transform(extendedSize(kernel, domain), Boundary::Periodic, Symmetry::Origin) {
  for (const std::complex<double>& h : kernel.transfer({Grid{m_transform.size()}, Boundary::Periodic})) {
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

void Convolution::apply(Values image) {
  const Size& size = m_transform.size();
  forEachRow(size, [&](std::size_t y, std::size_t z, std::size_t start) {
    const float* row = &image[(m_source[2][z] * m_size[1] + m_source[1][y]) * m_size[0]];
    std::ranges::transform(m_source[0], &m_extended[start], [&](std::size_t x) { return row[x]; });
  });
  filterExtended(1);
  forEachRow(m_size, [&](std::size_t y, std::size_t z, std::size_t start) {
    std::copy_n(&m_filtered[(z * size[1] + y) * size[0]], m_size[0], &image[start]);
  });
}

void Convolution::adjoint(Values image) {
  const Size& size = m_transform.size();
  forEachRow(size, [&](std::size_t y, std::size_t z, std::size_t start) {
    std::fill_n(&m_extended[start], size[0], 0.0F);
    if (y < m_size[1] && z < m_size[2]) {
      std::copy_n(&image[(z * m_size[1] + y) * m_size[0]], m_size[0], &m_extended[start]);
    }
  });
  filterExtended(-1);
  forEachRow(m_size, [&](std::size_t y, std::size_t z, std::size_t start) {
    std::fill_n(&image[start], m_size[0], 0.0F);
    for (const std::size_t k : m_copies[2][z]) {
      for (const std::size_t j : m_copies[1][y]) {
        const float* row = &m_filtered[(k * size[1] + j) * size[0]];
        for (std::size_t i = 0; i < size[0]; ++i) {
          image[start + m_source[0][i]] += row[i];
        }
      }
    }
  });
}

} // namespace

LinearOperator convolution(const Kernel& kernel, const Domain& domain) {
  const auto shared = std::make_shared<Convolution>(kernel, domain);
  return {[shared](Values image) { shared->apply(image); }, [shared](Values image) { shared->adjoint(image); }};
}

} // namespace proxmc::internal
