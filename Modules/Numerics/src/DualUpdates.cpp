#include "proxmc/DualUpdates.h"

#include "proxmc/Parallel.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "DualUpdates.cpp"
#include <hwy/foreach_target.h>

#include "Loops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace proxmc::internal::HWY_NAMESPACE {

/// The factor that projects a vector onto the ball of this radius. One minus it is the prox's shrinkage.
template <class D, std::size_t Axes>
HWY_INLINE hn::Vec<D> projection(D d, const hn::Vec<D> (&v)[Axes], float radius) {
  auto sum = hn::Zero(d);
  for (const auto& component : v) {
    sum = hn::MulAdd(component, component, sum);
  }
  return hn::Div(hn::Set(d, radius), hn::Max(hn::Sqrt(sum), hn::Set(d, radius)));
}

template <std::size_t Axes>
void ascend(std::size_t n, float step, const float* gradient, float* dual, std::size_t begin, std::size_t end) {
  forEachVector(begin, end, [=](auto d, std::size_t i) PROXMC_KERNEL {
    hn::Vec<decltype(d)> p[Axes];
    for (std::size_t a = 0; a < Axes; ++a) {
      p[a] = hn::MulAdd(hn::Set(d, step), hn::LoadU(d, gradient + a * n + i), hn::LoadU(d, dual + a * n + i));
    }
    const auto factor = projection(d, p, 1.0F);
    for (std::size_t a = 0; a < Axes; ++a) {
      hn::StoreU(hn::Mul(factor, p[a]), d, dual + a * n + i);
    }
  });
}

void ascendKernel(const Stencil& stencil, float step, const float* gradient, float* dual, std::size_t begin,
                  std::size_t end) {
  const std::array byAxes{ascend<1>, ascend<2>, ascend<3>};
  byAxes[stencil.axes - 1](stencil.voxels(), step, gradient, dual, begin, end);
}

template <std::size_t Axes>
double split(std::size_t n, float threshold, float relaxation, float* state, float* field, std::size_t begin,
             std::size_t end) {
  return sumOverVectors(begin, end, [=](auto d, std::size_t i) PROXMC_KERNEL {
    const auto one = hn::Set(d, 1.0F);
    hn::Vec<decltype(d)> t[Axes];
    for (std::size_t a = 0; a < Axes; ++a) {
      t[a] = hn::LoadU(d, state + a * n + i);
    }
    const auto shrinkage = hn::Sub(one, projection(d, t, threshold));
    auto sum = hn::Zero(d);
    for (std::size_t a = 0; a < Axes; ++a) {
      const auto residual = hn::NegMulAdd(shrinkage, t[a], hn::LoadU(d, field + a * n + i));
      sum = hn::MulAdd(residual, residual, sum);
      t[a] = hn::MulAdd(hn::Set(d, relaxation), residual, t[a]);
    }
    const auto reflection = hn::NegMulAdd(hn::Set(d, 2.0F), projection(d, t, threshold), one);
    for (std::size_t a = 0; a < Axes; ++a) {
      hn::StoreU(t[a], d, state + a * n + i);
      hn::StoreU(hn::NegMulAdd(reflection, t[a], hn::LoadU(d, field + a * n + i)), d, field + a * n + i);
    }
    return sum;
  });
}

double splitKernel(std::size_t components, std::size_t n, float threshold, float relaxation, float* state, float* field,
                   std::size_t begin, std::size_t end) {
  const auto kernel = components == 1   ? split<1>
                      : components == 2 ? split<2>
                      : components == 3 ? split<3>
                      : components == 5 ? split<5>
                                        : split<9>;
  return kernel(n, threshold, relaxation, state, field, begin, end);
}

} // namespace proxmc::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace proxmc::internal {

HWY_EXPORT(ascendKernel);
HWY_EXPORT(splitKernel);

void ascendInUnitBalls(const Stencil& stencil, float step, ConstValues gradient, Values dual) {
  forEachBlock(stencil.voxels(), blockSize, [&](std::size_t begin, std::size_t end) {
    HWY_DYNAMIC_DISPATCH(ascendKernel)(stencil, step, gradient.data(), dual.data(), begin, end);
  });
}

double updateSplit(std::size_t components, float threshold, float relaxation, Values state, Values field) {
  const std::size_t n = state.size() / components;
  return sumOverBlocks(n, blockSize, [&](std::size_t begin, std::size_t end) {
    return HWY_DYNAMIC_DISPATCH(splitKernel)(components, n, threshold, relaxation, state.data(), field.data(), begin,
                                             end);
  });
}

} // namespace proxmc::internal
#endif
