#include "proxmc/Differences.h"

#include "proxmc/Parallel.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "Differences.cpp"
#include <hwy/foreach_target.h>

#include "Loops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace proxmc::internal::HWY_NAMESPACE {

/// How far away a voxel's neighbours are. Where there is none the distance is zero, and so is the difference.
struct Neighbours {
  Size next;
  Size previous;
};

/// Calls `body(tag, voxel, neighbours)` over whole rows. The body may see a voxel twice.
template <bool LooksBack, class Body>
HWY_INLINE void overRows(const Size size, std::size_t begin, std::size_t end, const Body body) {
  const Size stride = strides(size);
  Size index = indexOf(begin, size);
  for (std::size_t first = begin; first < end; first += size[0]) {
    const std::size_t last = first + size[0] - 1;
    const Neighbours inside{{1, index[1] + 1 < size[1] ? stride[1] : 0, index[2] + 1 < size[2] ? stride[2] : 0},
                            {1, index[1] > 0 ? stride[1] : 0, index[2] > 0 ? stride[2] : 0}};
    if constexpr (LooksBack) {
      body(Single(), first, Neighbours{inside.next, {0, inside.previous[1], inside.previous[2]}});
    }
    coverWithVectors(first + (LooksBack ? 1 : 0), last,
                     [&](auto d, std::size_t i) PROXMC_KERNEL { body(d, i, inside); });
    body(Single(), last, Neighbours{{0, inside.next[1], inside.next[2]}, inside.previous});
    if (++index[1] == size[1]) {
      index[1] = 0;
      ++index[2];
    }
  }
}

void differencesKernel(const Stencil& stencil, const float* x, float* field, std::size_t begin, std::size_t end) {
  for (std::size_t axis = 0; axis < stencil.axes; ++axis) {
    float* component = field + axis * stencil.voxels();
    const float factor = stencil.factors[axis];
    overRows<false>(stencil.size, begin, end, [=](auto d, std::size_t i, const Neighbours& near) PROXMC_KERNEL {
      const auto step = hn::Sub(hn::LoadU(d, x + i + near.next[axis]), hn::LoadU(d, x + i));
      hn::StoreU(hn::Mul(hn::Set(d, factor), step), d, component + i);
    });
  }
}

void adjointKernel(const Stencil& stencil, const float* field, float* x, std::size_t begin, std::size_t end) {
  std::fill(x + begin, x + end, 0.0F);
  for (std::size_t axis = 0; axis < stencil.axes; ++axis) {
    const float* component = field + axis * stencil.voxels();
    const float factor = stencil.factors[axis];
    const std::size_t stride = strides(stencil.size)[axis];
    // One stride before a near edge lies a far edge, where the component is zero, or the start of the field.
    const std::size_t middle = std::clamp(stride, begin, end);
    forEachVector(begin, middle, [=](auto d, std::size_t i) PROXMC_KERNEL {
      hn::StoreU(hn::NegMulAdd(hn::Set(d, factor), hn::LoadU(d, component + i), hn::LoadU(d, x + i)), d, x + i);
    });
    forEachVector(middle, end, [=](auto d, std::size_t i) PROXMC_KERNEL {
      const auto step = hn::Sub(hn::LoadU(d, component + i - stride), hn::LoadU(d, component + i));
      hn::StoreU(hn::MulAdd(hn::Set(d, factor), step, hn::LoadU(d, x + i)), d, x + i);
    });
  }
}

template <std::size_t Axes>
void squaredNorms(const Stencil& stencil, const float* x, float* result, std::size_t begin, std::size_t end) {
  const std::array<float, 3> factors = stencil.factors;
  overRows<false>(stencil.size, begin, end, [=](auto d, std::size_t i, const Neighbours& near) PROXMC_KERNEL {
    const auto here = hn::LoadU(d, x + i);
    auto sum = hn::Zero(d);
    for (std::size_t axis = 0; axis < Axes; ++axis) {
      const auto g = hn::Mul(hn::Set(d, factors[axis]), hn::Sub(hn::LoadU(d, x + i + near.next[axis]), here));
      sum = hn::MulAdd(g, g, sum);
    }
    hn::StoreU(sum, d, result + i);
  });
}

double inverseNormsKernel(const Stencil& stencil, const float* x, const float* weights, float threshold, float* result,
                          std::size_t begin, std::size_t end) {
  (stencil.axes == 3 ? squaredNorms<3> : squaredNorms<2>)(stencil, x, result, begin, end);
  return sumOverVectors(begin, end, [=](auto d, std::size_t i) PROXMC_KERNEL {
    const auto plain = hn::Sqrt(hn::LoadU(d, result + i));
    const auto norm = weights == nullptr ? plain : hn::Mul(plain, hn::LoadU(d, weights + i));
    hn::StoreU(hn::Div(hn::Set(d, 1.0F), hn::Max(norm, hn::Set(d, threshold))), d, result + i);
    return norm;
  });
}

template <std::size_t Axes>
void laplacian(const Stencil& stencil, const float* weights, const float* x, float* result, std::size_t begin,
               std::size_t end) {
  const auto& f = stencil.factors;
  const std::array<float, 3> squares{f[0] * f[0], f[1] * f[1], f[2] * f[2]};
  overRows<true>(stencil.size, begin, end, [=](auto d, std::size_t i, const Neighbours& near) PROXMC_KERNEL {
    const auto here = hn::LoadU(d, x + i);
    const auto weight = hn::LoadU(d, weights + i);
    auto sum = hn::Zero(d);
    for (std::size_t axis = 0; axis < Axes; ++axis) {
      const std::size_t before = i - near.previous[axis];
      const auto inflow = hn::Mul(hn::LoadU(d, weights + before), hn::Sub(here, hn::LoadU(d, x + before)));
      const auto net = hn::MulAdd(weight, hn::Sub(here, hn::LoadU(d, x + i + near.next[axis])), inflow);
      sum = hn::MulAdd(hn::Set(d, squares[axis]), net, sum);
    }
    hn::StoreU(sum, d, result + i);
  });
}

void laplacianKernel(const Stencil& stencil, const float* weights, const float* x, float* result, std::size_t begin,
                     std::size_t end) {
  (stencil.axes == 3 ? laplacian<3> : laplacian<2>)(stencil, weights, x, result, begin, end);
}

} // namespace proxmc::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace proxmc::internal {

HWY_EXPORT(differencesKernel);
HWY_EXPORT(adjointKernel);
HWY_EXPORT(inverseNormsKernel);
HWY_EXPORT(laplacianKernel);

Stencil::Stencil(const Size& fullSize, const std::array<double, 3>& fullFactors) {
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (fullSize[axis] > 1) {
      size[axes] = fullSize[axis];
      factors[axes] = static_cast<float>(fullFactors[axis]);
      ++axes;
    }
  }
}

std::size_t Stencil::rowBlock() const {
  return std::max<std::size_t>(blockSize / size[0], 1) * size[0];
}

double Stencil::squaredNormBound() const {
  double sum = 0;
  for (const double factor : factors) {
    sum += 4 * factor * factor;
  }
  return sum;
}

void differences(const Stencil& stencil, ConstValues image, Values field) {
  forEachBlock(image.size(), stencil.rowBlock(), [&](std::size_t begin, std::size_t end) {
    HWY_DYNAMIC_DISPATCH(differencesKernel)(stencil, image.data(), field.data(), begin, end);
  });
}

void adjointDifferences(const Stencil& stencil, ConstValues field, Values image) {
  forEachBlock(image.size(), blockSize, [&](std::size_t begin, std::size_t end) {
    HWY_DYNAMIC_DISPATCH(adjointKernel)(stencil, field.data(), image.data(), begin, end);
  });
}

double inverseNorms(const Stencil& stencil, ConstValues image, ConstValues weights, float threshold, Values result) {
  return sumOverBlocks(image.size(), stencil.rowBlock(), [&](std::size_t begin, std::size_t end) {
    return HWY_DYNAMIC_DISPATCH(inverseNormsKernel)(stencil, image.data(), weights.empty() ? nullptr : weights.data(),
                                                    threshold, result.data(), begin, end);
  });
}

void weightedLaplacian(const Stencil& stencil, ConstValues weights, ConstValues image, Values result) {
  forEachBlock(image.size(), stencil.rowBlock(), [&](std::size_t begin, std::size_t end) {
    HWY_DYNAMIC_DISPATCH(laplacianKernel)(stencil, weights.data(), image.data(), result.data(), begin, end);
  });
}

} // namespace proxmc::internal
#endif
