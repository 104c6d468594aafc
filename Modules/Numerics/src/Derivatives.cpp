#include "proxmc/Derivatives.h"

#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "Derivatives.cpp"
#include <hwy/foreach_target.h>

#include "Loops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace proxmc::internal::HWY_NAMESPACE {

/// How far away in memory a voxel's neighbours along one axis are, once the image is mirrored.
struct Reach {
  std::ptrdiff_t secondBack;
  std::ptrdiff_t back;
  std::ptrdiff_t next;
  std::ptrdiff_t secondNext;
};
using Reaches = std::array<Reach, 3>;

HWY_INLINE Reach reachAt(std::size_t index, std::size_t length, std::size_t stride) {
  const auto n = static_cast<std::ptrdiff_t>(length);
  const auto i = static_cast<std::ptrdiff_t>(index);
  const auto to = [&](std::ptrdiff_t j) {
    const std::ptrdiff_t mirrored = j < 0 ? -1 - j : j >= n ? 2 * n - 1 - j : j;
    return (std::clamp<std::ptrdiff_t>(mirrored, 0, n - 1) - i) * static_cast<std::ptrdiff_t>(stride);
  };
  return {to(i - 2), to(i - 1), to(i + 1), to(i + 2)};
}

/// Calls `body(tag, voxel, reaches)` over whole rows, and may do so twice for a voxel. It may look `Rim` voxels away.
template <std::size_t Rim, class Body>
HWY_INLINE void overRows(const Size size, std::size_t begin, std::size_t end, const Body body) {
  const std::size_t nx = size[0];
  const std::size_t head = std::min(Rim, nx);
  const std::size_t tail = std::max(nx - head, head);
  std::array<std::pair<std::size_t, Reach>, 2 * Rim> rim{};
  std::size_t rimVoxels = 0;
  for (std::size_t x = 0; x < nx; x = x + 1 == head ? tail : x + 1) {
    rim[rimVoxels++] = {x, reachAt(x, nx, 1)};
  }
  for (std::size_t first = begin; first < end; first += nx) {
    const Reach y = reachAt(first / nx % size[1], size[1], nx);
    const Reach z = reachAt(first / nx / size[1], size[2], nx * size[1]);
    for (std::size_t n = 0; n < rimVoxels; ++n) {
      body(Single(), first + rim[n].first, Reaches{rim[n].second, y, z});
    }
    coverWithVectors(first + head, first + tail, [&](auto d, std::size_t i) PROXMC_KERNEL {
      body(d, i, Reaches{Reach{-2, -1, 1, 2}, y, z});
    });
  }
}

/// The factors of K's components.
struct Factors {
  explicit Factors(const DerivativeStencil& stencil) : first(stencil.gradient.factors) {
    for (std::size_t a = 0; a < 3; ++a) {
      second[a] = first[a] * stencil.lengths[a];
      for (std::size_t b = 0; b < a; ++b) {
        mixed[a + b - 1] = std::numbers::sqrt2_v<float> * first[a] * stencil.lengths[b];
      }
    }
  }

  std::array<float, 3> first;
  std::array<float, 3> second{};
  /// That of the axes a and b is at a + b − 1.
  std::array<float, 3> mixed{};
};

/// Calls `visit(component, value)` with each derivative at a voxel.
template <std::size_t Axes, class D, class Visit>
HWY_INLINE void forEachDerivative(D d, const Factors& factors, const float* x, const Reaches& reach,
                                  const Visit& visit) {
  const auto here = hn::LoadU(d, x);
  hn::Vec<D> forward[Axes];
#pragma GCC unroll 3
  for (std::size_t a = 0; a < Axes; ++a) {
    const auto next = hn::LoadU(d, x + reach[a].next);
    forward[a] = hn::Sub(next, here);
    const auto bend = hn::Add(forward[a], hn::Sub(hn::LoadU(d, x + reach[a].back), here));
    visit(2 * a, hn::Mul(hn::Set(d, factors.first[a]), forward[a]));
    visit(2 * a + 1, hn::Mul(hn::Set(d, factors.second[a]), bend));
#pragma GCC unroll 2
    for (std::size_t b = 0; b < a; ++b) {
      const auto twist = hn::Sub(hn::Sub(hn::LoadU(d, x + reach[a].next + reach[b].next), next), forward[b]);
      visit(2 * Axes + a + b - 1, hn::Mul(hn::Set(d, factors.mixed[a + b - 1]), twist));
    }
  }
}

template <std::size_t Axes>
void applyOver(const DerivativeStencil& stencil, const float* weights, const float* x, float* field, std::size_t begin,
               std::size_t end) {
  const Factors factors(stencil);
  const std::size_t n = stencil.gradient.voxels();
  overRows<1>(stencil.gradient.size, begin, end, [=](auto d, std::size_t i, const Reaches& reach) PROXMC_KERNEL {
    const auto weight = hn::LoadU(d, weights + i);
    forEachDerivative<Axes>(d, factors, x + i, reach, [&](std::size_t component, auto value) PROXMC_KERNEL {
      hn::StoreU(hn::Mul(weight, value), d, field + component * n + i);
    });
  });
}

template <std::size_t Axes>
void adjointOver(const DerivativeStencil& stencil, const float* weights, const float* field, float* x,
                 std::size_t begin, std::size_t end) {
  const Factors factors(stencil);
  const std::size_t n = stencil.gradient.voxels();
  overRows<1>(stencil.gradient.size, begin, end, [=](auto d, std::size_t i, const Reaches& reach) PROXMC_KERNEL {
    const auto at = [&](std::size_t component, std::ptrdiff_t offset) PROXMC_KERNEL {
      return hn::Mul(hn::LoadU(d, weights + i + offset), hn::LoadU(d, field + component * n + i + offset));
    };
    // Nothing lies before the first voxel, whose neighbour there is itself.
    const auto before = [&](std::size_t a, auto value)
                            PROXMC_KERNEL { return reach[a].back == 0 ? hn::Zero(d) : value; };
    auto sum = hn::Zero(d);
#pragma GCC unroll 3
    for (std::size_t a = 0; a < Axes; ++a) {
      const std::ptrdiff_t back = reach[a].back;
      const auto here = at(2 * a + 1, 0);
      const auto bend = hn::Add(hn::Sub(at(2 * a + 1, back), here), hn::Sub(at(2 * a + 1, reach[a].next), here));
      sum = hn::MulAdd(hn::Set(d, factors.first[a]), hn::Sub(before(a, at(2 * a, back)), at(2 * a, 0)), sum);
      sum = hn::MulAdd(hn::Set(d, factors.second[a]), bend, sum);
#pragma GCC unroll 2
      for (std::size_t b = 0; b < a; ++b) {
        const auto alongB = [&](std::ptrdiff_t offset) PROXMC_KERNEL {
          return hn::Sub(before(b, at(2 * Axes + a + b - 1, offset + reach[b].back)), at(2 * Axes + a + b - 1, offset));
        };
        sum = hn::MulAdd(hn::Set(d, factors.mixed[a + b - 1]), hn::Sub(before(a, alongB(back)), alongB(0)), sum);
      }
    }
    hn::StoreU(sum, d, x + i);
  });
}

template <std::size_t Axes>
double normsOver(const DerivativeStencil& stencil, const float* weights, const float* x, float threshold, float* result,
                 std::size_t begin, std::size_t end) {
  const Factors factors(stencil);
  overRows<1>(stencil.gradient.size, begin, end, [=](auto d, std::size_t i, const Reaches& reach) PROXMC_KERNEL {
    auto sum = hn::Zero(d);
    forEachDerivative<Axes>(d, factors, x + i, reach, [&](std::size_t /*component*/, auto value) PROXMC_KERNEL {
      sum = hn::MulAdd(value, value, sum);
    });
    hn::StoreU(sum, d, result + i);
  });
  return sumOverVectors(begin, end, [=](auto d, std::size_t i) PROXMC_KERNEL {
    const auto weight = hn::LoadU(d, weights + i);
    const auto norm = hn::Mul(weight, hn::Sqrt(hn::LoadU(d, result + i)));
    hn::StoreU(hn::Div(hn::Mul(weight, weight), hn::Max(norm, hn::Set(d, threshold))), d, result + i);
    return norm;
  });
}

/// Works out again each derivative that holds the voxel, which is quicker than storing them.
template <std::size_t Axes>
void normalOver(const DerivativeStencil& stencil, const float* weights, const float* x, float* result,
                std::size_t begin, std::size_t end) {
  const Factors f(stencil);
  overRows<2>(stencil.gradient.size, begin, end, [=](auto d, std::size_t i, const Reaches& reach) PROXMC_KERNEL {
    const auto here = hn::LoadU(d, x + i);
    const auto rise = [&](std::ptrdiff_t offset) PROXMC_KERNEL { return hn::Sub(hn::LoadU(d, x + i + offset), here); };
    const auto weight = [&](std::ptrdiff_t offset) PROXMC_KERNEL { return hn::LoadU(d, weights + i + offset); };
    const auto two = hn::Set(d, 2.0F);
    auto sum = hn::Zero(d);
#pragma GCC unroll 3
    for (std::size_t a = 0; a < Axes; ++a) {
      const Reach& r = reach[a];
      const auto back = rise(r.back);
      const auto next = rise(r.next);
      const auto slopes = hn::MulAdd(weight(r.back), back, hn::Mul(weight(0), next));
      auto bends = hn::Mul(weight(r.back), hn::NegMulAdd(two, back, rise(r.secondBack)));
      bends = hn::MulAdd(weight(r.next), hn::NegMulAdd(two, next, rise(r.secondNext)), bends);
      bends = hn::NegMulAdd(hn::Mul(two, weight(0)), hn::Add(back, next), bends);
      sum = hn::NegMulAdd(hn::Set(d, f.first[a] * f.first[a]), slopes, sum);
      sum = hn::MulAdd(hn::Set(d, f.second[a] * f.second[a]), bends, sum);
#pragma GCC unroll 2
      for (std::size_t b = 0; b < a; ++b) {
        const Reach& s = reach[b];
        const auto twist = [&](std::ptrdiff_t p, std::ptrdiff_t q)
                               PROXMC_KERNEL { return hn::Sub(hn::Sub(rise(p + q), rise(p)), rise(q)); };
        auto twists = hn::Mul(weight(0), twist(r.next, s.next));
        twists = hn::MulAdd(weight(r.back), twist(r.back, s.next), twists);
        twists = hn::MulAdd(weight(s.back), twist(r.next, s.back), twists);
        twists = hn::MulAdd(weight(r.back + s.back), twist(r.back, s.back), twists);
        sum = hn::MulAdd(hn::Set(d, f.mixed[a + b - 1] * f.mixed[a + b - 1]), twists, sum);
      }
    }
    hn::StoreU(sum, d, result + i);
  });
}

void applyKernel(const DerivativeStencil& stencil, const float* weights, const float* x, float* field,
                 std::size_t begin, std::size_t end) {
  (stencil.gradient.axes == 3 ? applyOver<3> : applyOver<2>)(stencil, weights, x, field, begin, end);
}

void transposeKernel(const DerivativeStencil& stencil, const float* weights, const float* field, float* x,
                     std::size_t begin, std::size_t end) {
  (stencil.gradient.axes == 3 ? adjointOver<3> : adjointOver<2>)(stencil, weights, field, x, begin, end);
}

double normsKernel(const DerivativeStencil& stencil, const float* weights, const float* x, float threshold,
                   float* result, std::size_t begin, std::size_t end) {
  return (stencil.gradient.axes == 3 ? normsOver<3> : normsOver<2>)(stencil, weights, x, threshold, result, begin, end);
}

void normalKernel(const DerivativeStencil& stencil, const float* weights, const float* x, float* result,
                  std::size_t begin, std::size_t end) {
  (stencil.gradient.axes == 3 ? normalOver<3> : normalOver<2>)(stencil, weights, x, result, begin, end);
}

} // namespace proxmc::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace proxmc::internal {

HWY_EXPORT(applyKernel);
HWY_EXPORT(transposeKernel);
HWY_EXPORT(normsKernel);
HWY_EXPORT(normalKernel);

void derivatives(const DerivativeStencil& stencil, ConstValues weights, ConstValues image, Values field) {
  forEachBlock(image.size(), stencil.gradient.rowBlock(), [&](std::size_t begin, std::size_t end) {
    HWY_DYNAMIC_DISPATCH(applyKernel)(stencil, weights.data(), image.data(), field.data(), begin, end);
  });
}

void adjointDerivatives(const DerivativeStencil& stencil, ConstValues weights, ConstValues field, Values image) {
  forEachBlock(image.size(), stencil.gradient.rowBlock(), [&](std::size_t begin, std::size_t end) {
    HWY_DYNAMIC_DISPATCH(transposeKernel)(stencil, weights.data(), field.data(), image.data(), begin, end);
  });
}

double derivativeNorms(const DerivativeStencil& stencil, ConstValues weights, ConstValues image, float threshold,
                       Values result) {
  return sumOverBlocks(image.size(), stencil.gradient.rowBlock(), [&](std::size_t begin, std::size_t end) {
    return HWY_DYNAMIC_DISPATCH(normsKernel)(stencil, weights.data(), image.data(), threshold, result.data(), begin,
                                             end);
  });
}

void weightedNormalOperator(const DerivativeStencil& stencil, ConstValues weights, ConstValues image, Values result) {
  forEachBlock(image.size(), stencil.gradient.rowBlock(), [&](std::size_t begin, std::size_t end) {
    HWY_DYNAMIC_DISPATCH(normalKernel)(stencil, weights.data(), image.data(), result.data(), begin, end);
  });
}

} // namespace proxmc::internal
#endif
