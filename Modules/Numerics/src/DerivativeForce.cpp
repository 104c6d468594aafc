// Each row works out what its voxels' terms add to themselves and to their neighbours, and then adds that to the rows
// around it. A worker also visits the rows just beyond its share, so every sum has one order however the image is cut.
#include "proxmc/DerivativeForce.h"

#include <cstdint>
#include <numeric>

#ifndef PROXMC_DERIVATIVE_FORCE_ONCE
#define PROXMC_DERIVATIVE_FORCE_ONCE
namespace proxmc::internal {
namespace {

/// The rows of working space: a voxel's c, and what it adds to itself, to its neighbours along each axis, and to
/// the next voxel along two.
enum Share : std::uint8_t { Factor, Own, NextX, NextY, NextZ, BackX, BackY, BackZ, NextXY, NextXZ, NextYZ, ShareCount };

/// Each of those rows has a zero before it and one after, and starts on a cache line.
constexpr std::size_t rowMargin = 16;
constexpr std::size_t pitchFor(std::size_t length) {
  return (length / rowMargin + 2) * rowMargin;
}

/// How many rows away a row's terms can reach.
std::size_t rowReach(const Stencil& stencil) {
  return stencil.axes == 3 ? stencil.size[1] + 1 : 1;
}

struct ForceTask {
  const DerivativeStencil& stencil;
  const float* weights;
  const float* image;
  std::optional<float> threshold;
  float* result;
  double* rowSums;
};

} // namespace
} // namespace proxmc::internal
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "DerivativeForce.cpp"
#include <hwy/foreach_target.h>

#include "Derivatives-inl.h"

HWY_BEFORE_NAMESPACE();
namespace proxmc::internal::HWY_NAMESPACE {

/// Fills the working rows as if c were one, and leaves ‖K image‖² in its place.
template <std::size_t Axes>
HWY_INLINE void shareOut(const float* image, std::size_t length, const Reach y, const Reach z,
                         const std::array<float, componentCount<Axes>> squaredFactors, float* shares) {
  const std::size_t pitch = pitchFor(length);
  overRow(length, y, z, [=](auto d, std::size_t x, const Reaches& reach) PROXMC_KERNEL {
    const auto put = [&](std::size_t share, auto value)
                         PROXMC_KERNEL { hn::StoreU(value, d, shares + share * pitch + x); };
    decltype(hn::Zero(d)) flux[componentCount<Axes>];
    decltype(hn::Zero(d)) squares[2] = {hn::Zero(d), hn::Zero(d)};
    forEachDifference<Axes>(d, image + x, reach, [&](std::size_t component, auto value) PROXMC_KERNEL {
      flux[component] = hn::Mul(hn::Set(d, squaredFactors[component]), value);
      squares[component % 2] = hn::MulAdd(flux[component], value, squares[component % 2]);
    });
    put(Factor, hn::Add(squares[0], squares[1]));
    auto own = hn::Zero(d);
#pragma GCC unroll 3
    for (std::size_t a = 0; a < Axes; ++a) {
      auto next = hn::Add(flux[slope(a)], flux[bend(a)]);
      auto given = flux[bend(a)];
#pragma GCC unroll 3
      for (std::size_t b = 0; b < Axes; ++b) {
        next = b == a ? next : hn::Sub(next, flux[twist<Axes>(a, b)]);
        if (b < a) {
          put(NextXY + a + b - 1, flux[twist<Axes>(a, b)]);
          given = hn::Add(given, flux[twist<Axes>(a, b)]);
        }
      }
      put(NextX + a, next);
      put(BackX + a, flux[bend(a)]);
      own = hn::Sub(own, hn::Add(given, next));
    }
    put(Own, own);
  });
}

/// Turns ‖K image‖² into c, and returns Σ n. In the loop above, the root's latency would hold up all the rest.
HWY_INLINE double findFactors(const float* weights, std::size_t length, std::optional<float> threshold,
                              float* factors) {
  if (!threshold) {
    coverWithVectors(0, length, [=](auto d, std::size_t x) PROXMC_KERNEL {
      hn::StoreU(hn::Mul(hn::LoadU(d, weights + x), hn::LoadU(d, weights + x)), d, factors + x);
    });
    return 0;
  }
  return sumOverVectors(0, length, [=, least = *threshold](auto d, std::size_t x) PROXMC_KERNEL {
    const auto weight = hn::LoadU(d, weights + x);
    const auto norm = hn::Mul(weight, hn::Sqrt(hn::LoadU(d, factors + x)));
    hn::StoreU(hn::Div(hn::Mul(weight, weight), hn::Max(norm, hn::Set(d, least))), d, factors + x);
    return norm;
  });
}

/// Adds to a row c times each of some working rows, the first as it lies, the next moved on by a voxel, and the last
/// moved back.
template <class... Shares>
HWY_INLINE void addToRow(float* row, std::size_t length, const float* c, const Shares*... shares) {
  const auto sum = [=](auto d, std::size_t x) PROXMC_KERNEL {
    constexpr std::array<std::ptrdiff_t, 3> moves{0, -1, 1};
    auto value = hn::LoadU(d, row + x);
    std::size_t n = 0;
    ((value = hn::MulAdd(hn::LoadU(d, c + x + moves[n]), hn::LoadU(d, shares + x + moves[n]), value), ++n), ...);
    return value;
  };
  if (length < lanes) {
    forEachVector(0, length, [=](auto d, std::size_t x) PROXMC_KERNEL { hn::StoreU(sum(d, x), d, row + x); });
    return;
  }
  // The last vector may overlap the one before, so it is read first.
  const Vector last = sum(Full(), length - lanes);
  for (std::size_t x = 0; x + lanes < length; x += lanes) {
    hn::StoreU(sum(Full(), x), Full(), row + x);
  }
  hn::StoreU(last, Full(), row + length - lanes);
}

template <std::size_t Axes>
void forceOver(const ForceTask& task, float* shares, std::size_t beginRow, std::size_t endRow) {
  const auto [nx, ny, nz] = task.stencil.gradient.size;
  const std::size_t reach = rowReach(task.stencil.gradient);
  std::array factors = factorsOf<Axes>(task.stencil);
  for (float& factor : factors) {
    factor *= factor;
  }
  const auto row = [=, pitch = pitchFor(nx)](Share share) { return shares + share * pitch; };
  float* const c = row(Factor);
  float* const begin = task.result + beginRow * nx;
  float* const end = task.result + endRow * nx;
  float* cleared = begin;
  for (std::size_t r = beginRow - std::min(beginRow, reach); r < std::min(endRow + reach, ny * nz); ++r) {
    const Reach y = reachAt(r % ny, ny, nx);
    const Reach z = reachAt(r / ny, nz, nx * ny);
    shareOut<Axes>(task.image + r * nx, nx, y, z, factors, shares);
    const double sum = findFactors(task.weights + r * nx, nx, task.threshold, c);
    float* const touched = task.result + std::min(r + reach + 1, endRow) * nx;
    std::fill(std::exchange(cleared, touched), touched, 0.0F);
    float* const here = task.result + r * nx;
    const auto add = [&, length = nx](std::ptrdiff_t offset, const auto*... terms) PROXMC_KERNEL {
      if (here + offset >= begin && here + offset < end) {
        addToRow(here + offset, length, c, terms...);
      }
    };
    add(y.back, row(BackY));
    if constexpr (Axes == 3) {
      add(z.back, row(BackZ));
      add(y.next + z.next, row(NextYZ));
      add(z.next, row(NextZ), row(NextXZ));
    }
    add(y.next, row(NextY), row(NextXY));
    add(0, row(Own), row(NextX), row(BackX));
    if (here >= begin && here < end) {
      task.rowSums[r] = sum;
      // What would leave by the row's ends comes back. A mixed difference is zero there.
      here[0] += c[0] * row(BackX)[0];
      here[nx - 1] += c[nx - 1] * row(NextX)[nx - 1];
    }
  }
}

void forceKernel(const ForceTask& task, float* shares, std::size_t beginRow, std::size_t endRow) {
  (task.stencil.gradient.axes == 3 ? forceOver<3> : forceOver<2>)(task, shares, beginRow, endRow);
}

} // namespace proxmc::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace proxmc::internal {

HWY_EXPORT(forceKernel);

DerivativeForce::DerivativeForce(const Size& size) {
  const Stencil stencil(size, {});
  m_rowSums.resize(stencil.voxels() / stencil.size[0]);
  // A share is at least twice the rows that it visits in vain.
  m_work.assign(workersFor(stencil.voxels(), m_rowSums.size() / (4 * rowReach(stencil))),
                Field(rowMargin + ShareCount * pitchFor(stencil.size[0])));
}

void DerivativeForce::run(const DerivativeStencil& stencil, ConstValues weights, ConstValues image,
                          std::optional<float> threshold, Values result) {
  const ForceTask task{stencil, weights.data(), image.data(), threshold, result.data(), m_rowSums.data()};
  forEachShare(m_rowSums.size(), m_work.size(), [&](std::size_t worker, std::size_t begin, std::size_t end) {
    HWY_DYNAMIC_DISPATCH(forceKernel)(task, m_work[worker].data() + rowMargin, begin, end);
  });
}

double DerivativeForce::ofNorms(const DerivativeStencil& stencil, ConstValues weights, ConstValues image,
                                float threshold, Values result) {
  run(stencil, weights, image, threshold, result);
  return std::accumulate(m_rowSums.begin(), m_rowSums.end(), 0.0);
}

void DerivativeForce::ofSquares(const DerivativeStencil& stencil, ConstValues weights, ConstValues image,
                                Values result) {
  run(stencil, weights, image, std::nullopt, result);
}

} // namespace proxmc::internal
#endif
