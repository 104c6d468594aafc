#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

namespace proxmc::internal {

/// The largest prime whose DFT is summed directly. Above it, Rader's convolution was faster.
inline constexpr std::size_t largestDirectPrime = 43;

struct RaderPlan;

/// One pass of an in-place decimation in time, which joins `radix` transforms of length `span` into one.
struct FourierStage {
  std::size_t radix = 1;
  std::size_t span = 1;
  /// exp(−2πi jq / (radix · span)) at j (radix − 1) + q − 1, for j < span and 0 < q < radix.
  std::vector<std::complex<float>> twiddles;
  /// For a direct odd radix, with m = radix / 2: exp(−2πi jk / radix) at (k − 1) m + j − 1, and a spare row.
  std::vector<std::complex<float>> roots;
  std::shared_ptr<const RaderPlan> rader;
};

/// The tables for a complex DFT of any length, in O(n log n).
struct FourierPlan {
  explicit FourierPlan(std::size_t n);

  std::size_t length;
  /// Input i starts at this slot, so that the output comes in its natural order.
  std::vector<std::uint32_t> slots;
  std::vector<FourierStage> stages;
  /// Complex values of working space that the transform needs beside its data.
  std::size_t workLength = 0;
};

/// A DFT of prime length p as a cyclic convolution of length p − 1 (Rader 1968), padded where that is cheaper.
struct RaderPlan {
  explicit RaderPlan(std::size_t prime);

  FourierPlan convolution;
  /// gʳ mod p, for a primitive root g and r < p − 1.
  std::vector<std::uint32_t> powers;
  /// The DFT of the convolution's kernel, over its length.
  std::vector<std::complex<float>> spectrum;
};

} // namespace proxmc::internal
