// Short complex DFTs in registers, of as many lines as a vector has lanes. Every lane does the same sums.
#if defined(PROXMC_BUTTERFLIES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef PROXMC_BUTTERFLIES_INL_H
#undef PROXMC_BUTTERFLIES_INL_H
#else
#define PROXMC_BUTTERFLIES_INL_H
#endif

#include <array>
#include <complex>
#include <numbers>
#include <numeric>

#include "Loops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace proxmc::internal::HWY_NAMESPACE {

struct Complex {
  Vector re;
  Vector im;
};

HWY_INLINE Vector broadcast(float value) {
  return hn::Set(Full(), value);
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

/// exp(−2πi k / N) for each k, by Taylor's series, since std::polar is not a constant expression.
template <std::size_t N>
constexpr std::array<std::complex<float>, N> roots = [] {
  std::array<std::complex<float>, N> table;
  for (std::size_t k = 0; k < N; ++k) {
    const double angle = -2 * std::numbers::pi * static_cast<double>(k) / N;
    double re = 1;
    double im = 0;
    for (int term = 50; term > 0; --term) {
      const double before = re;
      re = 1 - im * angle / term;
      im = before * angle / term;
    }
    table[k] = std::complex<float>(static_cast<float>(re), static_cast<float>(im));
  }
  return table;
}();

/// The root for (j + 1)(k + 1), up to half of N.
template <std::size_t N>
constexpr auto products = [] {
  std::array<std::array<std::complex<float>, N / 2>, N / 2> table;
  for (std::size_t j = 0; j < N / 2; ++j) {
    for (std::size_t k = 0; k < N / 2; ++k) {
      table[j][k] = roots<N>[(j + 1) * (k + 1) % N];
    }
  }
  return table;
}();

/// z exp(−2πi k / N), for a k that is a constant once the loops are unrolled.
template <std::size_t N>
HWY_INLINE Complex turned(const Complex& z, std::size_t k) {
  if (k == 0) {
    return z;
  }
  if (4 * k == N) {
    return {z.im, hn::Mul(broadcast(-1), z.re)};
  }
  return times(z, roots<N>[k]);
}

template <std::size_t N, class In, class Out>
HWY_INLINE void butterfly(const In& in, const Out& out);

/// Folds inputs j and N − j together, which quarters the products.
template <std::size_t N, class In, class Out>
HWY_INLINE void primeButterfly(const In& in, const Out& out) {
  constexpr std::size_t half = N / 2;
  Complex sums[half];
  Complex differences[half];
  const Complex origin = in(0);
  Complex total = origin;
#pragma GCC unroll 16
  for (std::size_t j = 0; j < half; ++j) {
    const Complex low = in(j + 1);
    const Complex high = in(N - 1 - j);
    sums[j] = plus(low, high);
    differences[j] = minus(low, high);
    total = plus(total, sums[j]);
  }
  out(0, total);
  // Two outputs at a time fill the registers with sums that do not wait for each other.
  constexpr std::size_t together = 2;
#pragma GCC unroll 16
  for (std::size_t first = 0; first < half; first += together) {
    const std::size_t count = std::min(together, half - first);
    Complex even[together];
    Complex odd[together];
#pragma GCC unroll 4
    for (std::size_t k = 0; k < count; ++k) {
      even[k] = plusScaled(origin, products<N>[0][first + k].real(), sums[0]);
      odd[k] = scaled(products<N>[0][first + k].imag(), differences[0]);
    }
    const auto addTerm = [&](std::size_t j) PROXMC_KERNEL {
#pragma GCC unroll 4
      for (std::size_t k = 0; k < count; ++k) {
        even[k] = plusScaled(even[k], products<N>[j][first + k].real(), sums[j]);
      }
#pragma GCC unroll 4
      for (std::size_t k = 0; k < count; ++k) {
        odd[k] = plusScaled(odd[k], products<N>[j][first + k].imag(), differences[j]);
      }
    };
    if constexpr (half > 3) {
      // Unrolled, the compiler would undo that order.
#pragma GCC unroll 1
      for (std::size_t j = 1; j < half; ++j) {
        addTerm(j);
      }
    } else {
#pragma GCC unroll 4
      for (std::size_t j = 1; j < half; ++j) {
        addTerm(j);
      }
    }
#pragma GCC unroll 4
    for (std::size_t k = 0; k < count; ++k) {
      out(first + k + 1, plusI(even[k], odd[k]));
      out(N - 1 - first - k, minusI(even[k], odd[k]));
    }
  }
}

/// A transforms of length B, then B of length A. Coprime factors need no twiddles between them.
template <std::size_t A, std::size_t B, class In, class Out>
HWY_INLINE void compositeButterfly(const In& in, const Out& out) {
  constexpr bool coprime = std::gcd(A, B) == 1;
  // Where output t of the second transform of frequency k belongs.
  static constexpr auto places = [] {
    std::array<std::array<std::size_t, A>, B> table{};
    for (std::size_t i = 0; i < A * B; ++i) {
      table[i % B][coprime ? i % A : i / B] = i;
    }
    return table;
  }();
  Complex parts[A][B];
#pragma GCC unroll 16
  for (std::size_t q = 0; q < A; ++q) {
    butterfly<B>([&](std::size_t j) PROXMC_KERNEL { return in((q * (coprime ? B : 1) + j * A) % (A * B)); },
                 [&](std::size_t k, const Complex& z) PROXMC_KERNEL { parts[q][k] = z; });
  }
#pragma GCC unroll 16
  for (std::size_t k = 0; k < B; ++k) {
    butterfly<A>([&](std::size_t q) PROXMC_KERNEL { return turned<A * B>(parts[q][k], coprime ? 0 : q * k); },
                 [&](std::size_t t, const Complex& z) PROXMC_KERNEL { out(places[k][t], z); });
  }
}

/// The DFT of `in(0)` to `in(N − 1)`, handed to `out(k, value)`. Every input is read before the first output.
template <std::size_t N, class In, class Out>
HWY_INLINE void butterfly(const In& in, const Out& out) {
  constexpr std::size_t factor = N > 8 && N % 4 == 0 ? 4 : N % 2 == 0 ? 2 : N % 3 == 0 ? 3 : N;
  if constexpr (N == 1) {
    out(0, in(0));
  } else if constexpr (N == 2) {
    const Complex a = in(0);
    const Complex b = in(1);
    out(0, plus(a, b));
    out(1, minus(a, b));
  } else if constexpr (factor == N) {
    primeButterfly<N>(in, out);
  } else {
    compositeButterfly<factor, N / factor>(in, out);
  }
}

} // namespace proxmc::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
