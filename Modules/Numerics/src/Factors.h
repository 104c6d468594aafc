#pragma once

// How a DFT's length is best taken apart.

#include <cstddef>
#include <cstdint>
#include <vector>

namespace proxmc::internal {

/// The factor of n that the last pass should take: a radix, or a larger prime. It is n where no split is better.
std::size_t lastFactor(std::size_t n);

/// The cheapest length for Rader's convolution: prime − 1, or one with room for padding. It has no large prime.
std::size_t convolutionLength(std::size_t prime);

/// gʳ mod p, for a primitive root g and r < p − 1.
std::vector<std::uint32_t> primitivePowers(std::size_t prime);

} // namespace proxmc::internal
