#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace proxmc::internal {

/// The longest DFT that is one butterfly. For larger primes, Rader's convolution was faster.
inline constexpr std::size_t largestRadix = 23;

/// One trip through the values: butterflies of one radix, each on the next `radix` entries of the tables.
/// A radix of one copies.
struct FourierPass {
  /// Stands for Rader's join of an origin a and a sum b, which gives a + b and a + twiddle · b.
  static constexpr std::size_t raderJoin = 0;

  std::size_t radix = 1;
  /// Whether `in` counts the source's rows and `out` the target's. Otherwise they count slots of working space.
  bool fromSource = false;
  bool toTarget = false;
  std::vector<std::uint32_t> in;
  std::vector<std::uint32_t> out;
  /// A factor for each input, or none.
  std::vector<std::complex<float>> twiddles;
};

/// A complex DFT of any length in O(n log n). All reordering is in the tables, and only Rader's route needs a copy.
struct FourierPlan {
  /// Input i is row `rows[i]` of the source, and output k is left in `slots[k]`.
  static FourierPlan fromRows(const std::vector<std::uint32_t>& rows);
  /// Input i is taken from `slots[i]`, and output k becomes row `rows[k]` of the target.
  static FourierPlan toRows(const std::vector<std::uint32_t>& rows);

  std::vector<FourierPass> passes;
  std::vector<std::uint32_t> slots;
  /// The slots of working space that it needs.
  std::size_t workLength = 0;
};

} // namespace proxmc::internal
