// Loops that hand a generic body whole vectors, and single lanes where a vector does not fit.
// Highway includes this file once for each instruction set, which the toggled guard allows.
#if defined(PROXMC_LOOPS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef PROXMC_LOOPS_INL_H
#undef PROXMC_LOOPS_INL_H
#else
#define PROXMC_LOOPS_INL_H
#endif

#include <hwy/highway.h>

#include <algorithm>
#include <cstddef>

/// Marks a lambda as the body of a vector loop: built for the current instruction set, and inlined.
#define PROXMC_KERNEL HWY_ATTR __attribute__((always_inline))

HWY_BEFORE_NAMESPACE();
namespace proxmc::internal::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Full = hn::ScalableTag<float>;
using Single = hn::CappedTag<float, 1>;
using Vector = hn::Vec<Full>;
constexpr std::size_t lanes = hn::MaxLanes(Full());

/// 1 / √v for a positive v. One step of Newton's method brings the estimate to the accuracy of a float.
template <class D>
HWY_INLINE hn::Vec<D> inverseRoot(D d, hn::Vec<D> v) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_SSE4
  const auto guess = hn::ApproximateReciprocalSqrt(v);
  return hn::Mul(guess, hn::NegMulAdd(hn::Mul(hn::Mul(hn::Set(d, 0.5F), v), guess), guess, hn::Set(d, 1.5F)));
#else
  // The estimate is too rough here.
  return hn::Div(hn::Set(d, 1.0F), hn::Sqrt(v));
#endif
}

HWY_INLINE double sumOfLanes(Vector v) {
  return hn::GetLane(hn::SumOfLanes(Full(), v));
}

/// Calls `body(tag, i)` so that each index is visited once.
template <class Body>
HWY_INLINE void forEachVector(std::size_t begin, std::size_t end, const Body& body) {
  std::size_t i = begin;
  for (; i + lanes <= end; i += lanes) {
    body(Full(), i);
  }
  for (; i < end; ++i) {
    body(Single(), i);
  }
}

/// Like forEachVector, but the last vector may overlap the one before. For bodies that do not read what they write.
template <class Body>
HWY_INLINE void coverWithVectors(std::size_t begin, std::size_t end, const Body& body) {
  if (end < begin + lanes) {
    for (std::size_t i = begin; i < end; ++i) {
      body(Single(), i);
    }
    return;
  }
  for (std::size_t i = begin; i < end; i += lanes) {
    body(Full(), std::min(i, end - lanes));
  }
}

/// Like forEachVector, and adds up in double what the body returns.
template <class Body>
HWY_INLINE double sumOverVectors(std::size_t begin, std::size_t end, const Body& body) {
  // A few terms at a time are added in float, which costs no more accuracy than the terms have.
  constexpr std::size_t run = 8 * lanes;
  double total = 0;
  std::size_t i = begin;
  while (i + lanes <= end) {
    Vector sum = hn::Zero(Full());
    for (const std::size_t stop = std::min(i + run, end); i + lanes <= stop; i += lanes) {
      sum = hn::Add(sum, body(Full(), i));
    }
    total += sumOfLanes(sum);
  }
  for (; i < end; ++i) {
    total += hn::GetLane(body(Single(), i));
  }
  return total;
}

} // namespace proxmc::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
