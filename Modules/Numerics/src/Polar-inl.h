// The last step of Box and Muller's transform, for the loops that use the variates at once.
#if defined(PROXMC_POLAR_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef PROXMC_POLAR_INL_H
#undef PROXMC_POLAR_INL_H
#else
#define PROXMC_POLAR_INL_H
#endif

#include <numbers>

#include "Loops-inl.h"
#include "proxmc/Random.h"

HWY_BEFORE_NAMESPACE();
namespace proxmc::internal::HWY_NAMESPACE {

/// c[0] + c[1] x + c[2] x² + …
template <std::size_t Terms>
HWY_INLINE Vector polynomial(Vector x, const float (&c)[Terms]) {
  Vector sum = hn::Set(Full(), c[Terms - 1]);
  for (std::size_t i = Terms - 1; i-- > 0;) {
    sum = hn::MulAdd(sum, x, hn::Set(Full(), c[i]));
  }
  return sum;
}

struct NormalPair {
  Vector first;
  Vector second;
};

/// From the radii at `polar`, and the angles that lie `randomStreams` after them: see fillPolarBlock.
HWY_INLINE NormalPair normalPair(const float* polar) {
  // Chebyshev's fits in the square of the angle, good to 5e-8 within a quarter turn of zero.
  static constexpr float sine[] = {1.0F, -0.16666658F, 0.00833305062F, -0.000198090464F, 2.60516628e-6F};
  static constexpr float cosine[] = {0.999999953F, -0.499999051F, 0.0416635789F, -0.00138536669F, 2.31531742e-5F};
  const Full d;
  const Vector radius = hn::LoadU(d, polar);
  const auto bits = hn::BitCast(hn::RebindToSigned<Full>(), hn::LoadU(d, polar + randomStreams));
  const Vector angle = hn::Mul(hn::ConvertTo(d, bits), hn::Set(d, std::numbers::pi_v<float> * 0x1p-32F));
  const Vector square = hn::Mul(angle, angle);
  return {hn::Mul(radius, polynomial(square, cosine)), hn::Mul(hn::Mul(radius, angle), polynomial(square, sine))};
}

} // namespace proxmc::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
