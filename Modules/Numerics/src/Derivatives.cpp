#include "proxmc/Derivatives.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "Derivatives.cpp"
#include <hwy/foreach_target.h>

#include "Derivatives-inl.h"

HWY_BEFORE_NAMESPACE();
namespace proxmc::internal::HWY_NAMESPACE {

template <std::size_t Axes>
void applyOver(const DerivativeStencil& stencil, const float* weights, const float* x, float* field, std::size_t begin,
               std::size_t end) {
  const std::array factors = factorsOf<Axes>(stencil);
  const std::size_t n = stencil.gradient.voxels();
  overRows(stencil.gradient.size, begin, end, [=](auto d, std::size_t i, const Reaches& reach) PROXMC_KERNEL {
    const auto weight = hn::LoadU(d, weights + i);
    forEachDifference<Axes>(d, x + i, reach, [&](std::size_t component, auto value) PROXMC_KERNEL {
      hn::StoreU(hn::Mul(weight, hn::Mul(hn::Set(d, factors[component]), value)), d, field + component * n + i);
    });
  });
}

template <std::size_t Axes>
void adjointOver(const DerivativeStencil& stencil, const float* weights, const float* field, float* x,
                 std::size_t begin, std::size_t end) {
  const std::array factors = factorsOf<Axes>(stencil);
  const std::size_t n = stencil.gradient.voxels();
  overRows(stencil.gradient.size, begin, end, [=](auto d, std::size_t i, const Reaches& reach) PROXMC_KERNEL {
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
      const auto here = at(bend(a), 0);
      const auto bends = hn::Add(hn::Sub(at(bend(a), back), here), hn::Sub(at(bend(a), reach[a].next), here));
      sum = hn::MulAdd(hn::Set(d, factors[slope(a)]), hn::Sub(before(a, at(slope(a), back)), at(slope(a), 0)), sum);
      sum = hn::MulAdd(hn::Set(d, factors[bend(a)]), bends, sum);
#pragma GCC unroll 2
      for (std::size_t b = 0; b < a; ++b) {
        const auto alongB = [&](std::ptrdiff_t offset) PROXMC_KERNEL {
          return hn::Sub(before(b, at(twist<Axes>(a, b), offset + reach[b].back)), at(twist<Axes>(a, b), offset));
        };
        sum = hn::MulAdd(hn::Set(d, factors[twist<Axes>(a, b)]), hn::Sub(before(a, alongB(back)), alongB(0)), sum);
      }
    }
    hn::StoreU(sum, d, x + i);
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

} // namespace proxmc::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace proxmc::internal {

HWY_EXPORT(applyKernel);
HWY_EXPORT(transposeKernel);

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

} // namespace proxmc::internal
#endif
