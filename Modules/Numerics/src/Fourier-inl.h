// The complex DFT of as many lines as a vector has lanes. Every lane does the same sums, so nothing is shuffled.
#if defined(PROXMC_FOURIER_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef PROXMC_FOURIER_INL_H
#undef PROXMC_FOURIER_INL_H
#else
#define PROXMC_FOURIER_INL_H
#endif

#include <numbers>

#include "FourierPlan.h"
#include "Loops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace proxmc::internal::HWY_NAMESPACE {

struct Complex {
  Vector re;
  Vector im;
};

/// Floats in one Complex, as it lies in memory.
constexpr std::size_t slotSize = 2 * lanes;

HWY_INLINE Vector broadcast(float value) {
  return hn::Set(Full(), value);
}

HWY_INLINE Complex load(const float* slot) {
  return {hn::Load(Full(), slot), hn::Load(Full(), slot + lanes)};
}

HWY_INLINE void store(const Complex& z, float* slot) {
  hn::Store(z.re, Full(), slot);
  hn::Store(z.im, Full(), slot + lanes);
}

HWY_INLINE Complex plus(const Complex& a, const Complex& b) {
  return {hn::Add(a.re, b.re), hn::Add(a.im, b.im)};
}

HWY_INLINE Complex minus(const Complex& a, const Complex& b) {
  return {hn::Sub(a.re, b.re), hn::Sub(a.im, b.im)};
}

/// a + ib
HWY_INLINE Complex plusI(const Complex& a, const Complex& b) {
  return {hn::Sub(a.re, b.im), hn::Add(a.im, b.re)};
}

/// a − ib
HWY_INLINE Complex minusI(const Complex& a, const Complex& b) {
  return {hn::Add(a.re, b.im), hn::Sub(a.im, b.re)};
}

HWY_INLINE Complex scaled(float factor, const Complex& z) {
  return {hn::Mul(broadcast(factor), z.re), hn::Mul(broadcast(factor), z.im)};
}

HWY_INLINE Complex plusScaled(const Complex& sum, float factor, const Complex& z) {
  return {hn::MulAdd(broadcast(factor), z.re, sum.re), hn::MulAdd(broadcast(factor), z.im, sum.im)};
}

HWY_INLINE Complex times(const Complex& z, const std::complex<float>& w) {
  const Vector c = broadcast(w.real());
  const Vector s = broadcast(w.imag());
  return {hn::NegMulAdd(s, z.im, hn::Mul(c, z.re)), hn::MulAdd(s, z.re, hn::Mul(c, z.im))};
}

/// The inputs and outputs of one butterfly.
template <bool Twiddled>
struct Legs {
  float* first;
  std::size_t stride;
  const std::complex<float>* twiddles;

  [[nodiscard]] HWY_INLINE Complex in(std::size_t q) const {
    const Complex z = load(first + q * stride);
    return Twiddled && q > 0 ? times(z, twiddles[q - 1]) : z;
  }
  HWY_INLINE void out(std::size_t q, const Complex& z) const { store(z, first + q * stride); }
};

struct Four {
  Complex z[4];
};

HWY_INLINE Four transformFour(const Complex& a, const Complex& b, const Complex& c, const Complex& d) {
  const Complex evenSum = plus(a, c);
  const Complex evenDifference = minus(a, c);
  const Complex oddSum = plus(b, d);
  const Complex oddDifference = minus(b, d);
  return {{plus(evenSum, oddSum), minusI(evenDifference, oddDifference), minus(evenSum, oddSum),
           plusI(evenDifference, oddDifference)}};
}

template <class L>
HWY_INLINE void butterfly2(const L& legs) {
  const Complex a = legs.in(0);
  const Complex b = legs.in(1);
  legs.out(0, plus(a, b));
  legs.out(1, minus(a, b));
}

template <class L>
HWY_INLINE void butterfly4(const L& legs) {
  const Four result = transformFour(legs.in(0), legs.in(1), legs.in(2), legs.in(3));
  legs.out(0, result.z[0]);
  legs.out(1, result.z[1]);
  legs.out(2, result.z[2]);
  legs.out(3, result.z[3]);
}

template <class L>
HWY_INLINE void butterfly8(const L& legs) {
  constexpr float rootHalf = std::numbers::sqrt2_v<float> / 2;
  const Four even = transformFour(legs.in(0), legs.in(2), legs.in(4), legs.in(6));
  const Four odd = transformFour(legs.in(1), legs.in(3), legs.in(5), legs.in(7));
  legs.out(0, plus(even.z[0], odd.z[0]));
  legs.out(4, minus(even.z[0], odd.z[0]));
  legs.out(2, minusI(even.z[2], odd.z[2]));
  legs.out(6, plusI(even.z[2], odd.z[2]));
  const Complex first = minusI(odd.z[1], odd.z[1]);
  legs.out(1, plusScaled(even.z[1], rootHalf, first));
  legs.out(5, plusScaled(even.z[1], -rootHalf, first));
  const Complex third = plusI(odd.z[3], odd.z[3]);
  legs.out(3, plusScaled(even.z[3], -rootHalf, third));
  legs.out(7, plusScaled(even.z[3], rootHalf, third));
}

/// Folds inputs j and radix − j together, which quarters the products. `Radix` is zero where it is not a constant.
template <std::size_t Radix, class L>
HWY_INLINE void butterflyOdd(const L& legs, std::size_t anyRadix, const std::complex<float>* roots) {
  const std::size_t radix = Radix != 0 ? Radix : anyRadix;
  const std::size_t half = radix / 2;
  Complex sums[(Radix != 0 ? Radix : largestDirectPrime) / 2];
  Complex differences[(Radix != 0 ? Radix : largestDirectPrime) / 2];
  const Complex origin = legs.in(0);
  Complex total = origin;
  for (std::size_t j = 0; j < half; ++j) {
    const Complex low = legs.in(j + 1);
    const Complex high = legs.in(radix - 1 - j);
    sums[j] = plus(low, high);
    differences[j] = minus(low, high);
    total = plus(total, sums[j]);
  }
  legs.out(0, total);
  // Two frequencies at a time give eight independent sums, which hide the latency of a multiply-add.
  for (std::size_t k = 1; k <= half; k += 2, roots += 2 * half) {
    Complex even = origin;
    Complex odd = {hn::Zero(Full()), hn::Zero(Full())};
    Complex nextEven = even;
    Complex nextOdd = odd;
    for (std::size_t j = 0; j < half; ++j) {
      even = plusScaled(even, roots[j].real(), sums[j]);
      odd = plusScaled(odd, roots[j].imag(), differences[j]);
      nextEven = plusScaled(nextEven, roots[half + j].real(), sums[j]);
      nextOdd = plusScaled(nextOdd, roots[half + j].imag(), differences[j]);
    }
    legs.out(k, plusI(even, odd));
    legs.out(radix - k, minusI(even, odd));
    if (k < half) {
      legs.out(k + 1, plusI(nextEven, nextOdd));
      legs.out(radix - k - 1, minusI(nextEven, nextOdd));
    }
  }
}

inline void fourier(const FourierPlan& plan, float* data, float* work);

template <class L>
void butterflyRader(const L& legs, const RaderPlan& rader, float* work) {
  const std::size_t cycle = rader.powers.size();
  const std::size_t n = rader.convolution.length;
  const std::uint32_t* slots = rader.convolution.slots.data();
  const std::uint32_t* powers = rader.powers.data();
  const std::complex<float>* spectrum = rader.spectrum.data();
  float* product = work + n * slotSize;

  for (std::size_t r = 0; r < cycle; ++r) {
    store(legs.in(powers[r]), work + slots[r] * slotSize);
  }
  for (std::size_t r = cycle; r < n; ++r) {
    store({hn::Zero(Full()), hn::Zero(Full())}, work + slots[r] * slotSize);
  }
  fourier(rader.convolution, work, nullptr);

  const Complex origin = legs.in(0);
  legs.out(0, plus(origin, load(work)));
  store(plus(origin, times(load(work), spectrum[0])), product);
  for (std::size_t k = 1; k < n; ++k) {
    store(times(load(work + k * slotSize), spectrum[k]), product + slots[k] * slotSize);
  }
  // A second forward transform is the inverse with its indices negated.
  fourier(rader.convolution, product, nullptr);
  legs.out(1, load(product));
  for (std::size_t q = 1; q < cycle; ++q) {
    legs.out(powers[cycle - q], load(product + (n - q) * slotSize));
  }
}

template <class Butterfly>
HWY_NOINLINE void runStage(const FourierStage& stage, std::size_t length, float* data, const Butterfly& butterfly) {
  const std::size_t span = stage.span;
  const std::size_t radix = stage.radix;
  const std::complex<float>* twiddles = stage.twiddles.data();
  for (float* block = data; block < data + length * slotSize; block += radix * span * slotSize) {
    butterfly(Legs<false>{block, span * slotSize, nullptr});
    for (std::size_t j = 1; j < span; ++j) {
      butterfly(Legs<true>{block + j * slotSize, span * slotSize, twiddles + j * (radix - 1)});
    }
  }
}

template <std::size_t Radix>
void runOddStage(const FourierStage& stage, std::size_t length, float* data) {
  runStage(stage, length, data, [radix = stage.radix, roots = stage.roots.data()](const auto& legs) PROXMC_KERNEL {
    butterflyOdd<Radix>(legs, radix, roots);
  });
}

/// Transforms `data` in place. Input i lies at `plan.slots[i]`, and output k comes at k.
inline void fourier(const FourierPlan& plan, float* data, float* work) {
  for (const FourierStage& stage : plan.stages) {
    switch (stage.radix) {
      case 2:
        runStage(stage, plan.length, data, [](const auto& legs) PROXMC_KERNEL { butterfly2(legs); });
        break;
      case 4:
        runStage(stage, plan.length, data, [](const auto& legs) PROXMC_KERNEL { butterfly4(legs); });
        break;
      case 8:
        runStage(stage, plan.length, data, [](const auto& legs) PROXMC_KERNEL { butterfly8(legs); });
        break;
      case 3:
        runOddStage<3>(stage, plan.length, data);
        break;
      case 5:
        runOddStage<5>(stage, plan.length, data);
        break;
      case 7:
        runOddStage<7>(stage, plan.length, data);
        break;
      default:
        if (stage.rader) {
          runStage(stage, plan.length, data,
                   [&](const auto& legs) PROXMC_KERNEL { butterflyRader(legs, *stage.rader, work); });
        } else {
          runOddStage<0>(stage, plan.length, data);
        }
    }
  }
}

} // namespace proxmc::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
