// The components of the operator K in Derivatives.h, and loops over the voxels with their mirrored neighbours.
#if defined(PROXMC_DERIVATIVES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef PROXMC_DERIVATIVES_INL_H
#undef PROXMC_DERIVATIVES_INL_H
#else
#define PROXMC_DERIVATIVES_INL_H
#endif

#include <numbers>

#include "Loops-inl.h"
#include "proxmc/Derivatives.h"

HWY_BEFORE_NAMESPACE();
namespace proxmc::internal::HWY_NAMESPACE {

// The numbers of the components: the first and second differences along an axis, and the mixed one of two axes.
constexpr std::size_t slope(std::size_t axis) {
  return 2 * axis;
}
constexpr std::size_t bend(std::size_t axis) {
  return 2 * axis + 1;
}
template <std::size_t Axes>
constexpr std::size_t twist(std::size_t a, std::size_t b) {
  return 2 * Axes + a + b - 1;
}
template <std::size_t Axes>
constexpr std::size_t componentCount = Axes == 3 ? 9 : 5;

/// What each difference is multiplied by.
template <std::size_t Axes>
std::array<float, componentCount<Axes>> factorsOf(const DerivativeStencil& stencil) {
  std::array<float, componentCount<Axes>> factors{};
  for (std::size_t a = 0; a < Axes; ++a) {
    factors[slope(a)] = stencil.gradient.factors[a];
    factors[bend(a)] = factors[slope(a)] * stencil.lengths[a];
    for (std::size_t b = 0; b < a; ++b) {
      factors[twist<Axes>(a, b)] = std::numbers::sqrt2_v<float> * factors[slope(a)] * stencil.lengths[b];
    }
  }
  return factors;
}

/// How far away a voxel's neighbours along one axis are. At a face the mirror makes it its own neighbour.
struct Reach {
  std::ptrdiff_t back;
  std::ptrdiff_t next;
};
using Reaches = std::array<Reach, 3>;

HWY_INLINE Reach reachAt(std::size_t index, std::size_t length, std::size_t stride) {
  const auto step = static_cast<std::ptrdiff_t>(stride);
  return {index > 0 ? -step : 0, index + 1 < length ? step : 0};
}

/// Calls `body(tag, x, reaches)` along a row, and may do so twice for a voxel.
template <class Body>
HWY_INLINE void overRow(std::size_t length, const Reach y, const Reach z, const Body& body) {
  for (std::size_t x = 0; x < length; x += std::max<std::size_t>(length - 1, 1)) {
    body(Single(), x, Reaches{reachAt(x, length, 1), y, z});
  }
  coverWithVectors(1, length - 1, [&](auto d, std::size_t x) PROXMC_KERNEL {
    body(d, x, Reaches{Reach{-1, 1}, y, z});
  });
}

/// The same over whole rows, with the voxel's index in the image.
template <class Body>
HWY_INLINE void overRows(const Size size, std::size_t begin, std::size_t end, const Body body) {
  const std::size_t nx = size[0];
  for (std::size_t first = begin; first < end; first += nx) {
    overRow(nx, reachAt(first / nx % size[1], size[1], nx), reachAt(first / nx / size[1], size[2], nx * size[1]),
            [&](auto d, std::size_t x, const Reaches& reach) PROXMC_KERNEL { body(d, first + x, reach); });
  }
}

/// Calls `visit(component, value)` with each difference at a voxel, before its factor.
template <std::size_t Axes, class D, class Visit>
HWY_INLINE void forEachDifference(D d, const float* x, const Reaches& reach, const Visit& visit) {
  const auto here = hn::LoadU(d, x);
  hn::Vec<D> forward[Axes];
#pragma GCC unroll 3
  for (std::size_t a = 0; a < Axes; ++a) {
    const auto next = hn::LoadU(d, x + reach[a].next);
    forward[a] = hn::Sub(next, here);
    visit(slope(a), forward[a]);
    visit(bend(a), hn::Add(forward[a], hn::Sub(hn::LoadU(d, x + reach[a].back), here)));
#pragma GCC unroll 2
    for (std::size_t b = 0; b < a; ++b) {
      visit(twist<Axes>(a, b), hn::Sub(hn::Sub(hn::LoadU(d, x + reach[a].next + reach[b].next), next), forward[b]));
    }
  }
}

} // namespace proxmc::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
