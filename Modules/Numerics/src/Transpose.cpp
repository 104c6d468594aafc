#include "Transpose.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "Transpose.cpp"
#include <hwy/foreach_target.h>

#include "Loops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace proxmc::internal::HWY_NAMESPACE {

/// Each round parts the even values from the odd, which rotates the bits of a value's index by one.
template <class D, std::size_t N>
HWY_INLINE void transposeTile([[maybe_unused]] D d, [[maybe_unused]] hn::Vec<D> (&tile)[N]) {
#if HWY_TARGET != HWY_SCALAR
  if constexpr (N > 1) {
#pragma GCC unroll 4
    for (std::size_t done = 1; done < N; done *= 2) {
      hn::Vec<D> next[N];
#pragma GCC unroll 8
      for (std::size_t i = 0; i < N / 2; ++i) {
        next[i] = hn::ConcatEven(d, tile[2 * i + 1], tile[2 * i]);
        next[i + N / 2] = hn::ConcatOdd(d, tile[2 * i + 1], tile[2 * i]);
      }
#pragma GCC unroll 16
      for (std::size_t i = 0; i < N; ++i) {
        tile[i] = next[i];
      }
    }
  }
#endif
}

/// The last tiles overlap the ones before.
template <class D>
void transposeByTiles(D d, Rows<const float> source, Rows<float> target, std::size_t rows, std::size_t columns) {
  constexpr std::size_t n = hn::MaxLanes(D());
  for (std::size_t row = 0; row < rows; row += n) {
    for (std::size_t column = 0; column < columns; column += n) {
      const std::size_t i = std::min(row, rows - n);
      const std::size_t j = std::min(column, columns - n);
      hn::Vec<D> tile[n];
#pragma GCC unroll 16
      for (std::size_t k = 0; k < n; ++k) {
        tile[k] = hn::LoadU(d, source.first + (i + k) * source.stride + j);
      }
      transposeTile(d, tile);
#pragma GCC unroll 16
      for (std::size_t k = 0; k < n; ++k) {
        hn::StoreU(tile[k], d, target.first + (j + k) * target.stride + i);
      }
    }
  }
}

void transposeKernel(Rows<const float> source, Rows<float> target, std::size_t rows, std::size_t columns) {
  if (std::min(rows, columns) >= lanes) {
    transposeByTiles(Full(), source, target, rows, columns);
  } else if (std::min(rows, columns) >= 4) {
    transposeByTiles(hn::CappedTag<float, 4>(), source, target, rows, columns);
  } else {
    transposeByTiles(Single(), source, target, rows, columns);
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
