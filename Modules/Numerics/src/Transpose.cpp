#include "Transpose.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "Transpose.cpp"
#include <hwy/foreach_target.h>

#include "Loops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace proxmc::internal::HWY_NAMESPACE {

#if HWY_TARGET != HWY_SCALAR

/// A vector made of four floats from every `stride`. The loads do the shuffles that would cross lanes.
template <class D>
HWY_INLINE hn::Vec<D> loadFours(D d, const float* first, std::size_t stride) {
  if constexpr (hn::MaxLanes(D()) == 4) {
    return hn::LoadU(d, first);
  } else {
    const hn::Half<D> half;
    return hn::Combine(d, loadFours(half, first + hn::MaxLanes(D()) / 8 * stride, stride),
                       loadFours(half, first, stride));
  }
}

/// A tile is a vector's worth of rows by four columns. The last tiles overlap the ones before.
template <class D>
void transposeByTiles(D d, Rows<const float> source, Rows<float> target, std::size_t rows, std::size_t columns) {
  constexpr std::size_t n = hn::MaxLanes(D());
  for (std::size_t row = 0; row < rows; row += n) {
    const std::size_t i = std::min(row, rows - n);
    for (std::size_t column = 0; column < columns; column += 4) {
      const std::size_t j = std::min(column, columns - 4);
      hn::Vec<D> v[4];
      for (std::size_t k = 0; k < 4; ++k) {
        v[k] = loadFours(d, source.first + (i + k) * source.stride + j, 4 * source.stride);
      }
      for (std::size_t half = 0; half < 2; ++half) {
        const auto even = half == 0 ? hn::InterleaveLower(d, v[0], v[2]) : hn::InterleaveUpper(d, v[0], v[2]);
        const auto odd = half == 0 ? hn::InterleaveLower(d, v[1], v[3]) : hn::InterleaveUpper(d, v[1], v[3]);
        float* result = target.first + (j + 2 * half) * target.stride + i;
        hn::StoreU(hn::InterleaveLower(d, even, odd), d, result);
        hn::StoreU(hn::InterleaveUpper(d, even, odd), d, result + target.stride);
      }
    }
  }
}

#endif

void transposeKernel(Rows<const float> source, Rows<float> target, std::size_t rows, std::size_t columns) {
#if HWY_TARGET != HWY_SCALAR
  if (rows >= lanes && columns >= 4) {
    transposeByTiles(Full(), source, target, rows, columns);
    return;
  }
  if (rows >= 4 && columns >= 4) {
    transposeByTiles(hn::CappedTag<float, 4>(), source, target, rows, columns);
    return;
  }
#endif
  for (std::size_t i = 0; i < rows; ++i) {
    for (std::size_t j = 0; j < columns; ++j) {
      target.first[j * target.stride + i] = source.first[i * source.stride + j];
    }
  }
}

} // namespace proxmc::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace proxmc::internal {

HWY_EXPORT(transposeKernel);

void transpose(Rows<const float> source, Rows<float> target, std::size_t rows, std::size_t columns) {
  HWY_DYNAMIC_DISPATCH(transposeKernel)(source, target, rows, columns);
}

} // namespace proxmc::internal
#endif
