// Each block of voxels has 16 streams of xoshiro128++ (Blackman and Vigna 2021), seeded afresh by Threefry from the
// draw, the block and the stream. Box and Muller's transform turns pairs of words into pairs of normal variates.
#include "proxmc/Random.h"

#include <bit>
#include <numbers>

#include "proxmc/Parallel.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "Random.cpp"
#include <hwy/foreach_target.h>

#include "Polar-inl.h"

HWY_BEFORE_NAMESPACE();
namespace proxmc::internal::HWY_NAMESPACE {

constexpr std::size_t streams = randomStreams;

using Unsigned = hn::RebindToUnsigned<Full>;
using Signed = hn::RebindToSigned<Full>;
using Words = hn::Vec<Unsigned>;

struct State {
  Words x[4];
};

template <int Bits>
HWY_INLINE Words rotateLeft(Words v) {
  return hn::RotateRight<32 - Bits>(v);
}

template <int Bits>
HWY_INLINE void mix(Words& a, Words& b) {
  a = hn::Add(a, b);
  b = hn::Xor(rotateLeft<Bits>(b), a);
}

template <int R0, int R1, int R2, int R3>
HWY_INLINE void twoRounds(State& s) {
  mix<R0>(s.x[0], s.x[1]);
  mix<R1>(s.x[2], s.x[3]);
  mix<R2>(s.x[0], s.x[3]);
  mix<R3>(s.x[2], s.x[1]);
}

/// Threefry of the counter with each lane's number added to its first word.
HWY_INLINE State encrypt(const RandomWords& counter, const RandomWords& key) {
  const Unsigned d;
  const std::uint32_t schedule[5] = {key[0], key[1], key[2], key[3], 0x1BD11BDAU ^ key[0] ^ key[1] ^ key[2] ^ key[3]};
  State s{{hn::Iota(d, counter[0]), hn::Set(d, counter[1]), hn::Set(d, counter[2]), hn::Set(d, counter[3])}};
  for (std::uint32_t injection = 0;; ++injection) {
    for (std::uint32_t i = 0; i < 4; ++i) {
      s.x[i] = hn::Add(s.x[i], hn::Set(d, schedule[(injection + i) % 5] + (i == 3 ? injection : 0)));
    }
    if (injection == 5) {
      return s;
    }
    if (injection % 2 == 0) {
      twoRounds<10, 26, 11, 21>(s);
      twoRounds<13, 27, 23, 5>(s);
    } else {
      twoRounds<6, 20, 17, 11>(s);
      twoRounds<25, 10, 18, 20>(s);
    }
  }
}

HWY_INLINE Words nextWords(State& s) {
  const Words result = hn::Add(rotateLeft<7>(hn::Add(s.x[0], s.x[3])), s.x[0]);
  const Words shifted = hn::ShiftLeft<9>(s.x[1]);
  s.x[2] = hn::Xor(s.x[2], s.x[0]);
  s.x[3] = hn::Xor(s.x[3], s.x[1]);
  s.x[1] = hn::Xor(s.x[1], s.x[2]);
  s.x[0] = hn::Xor(s.x[0], s.x[3]);
  s.x[2] = hn::Xor(s.x[2], shifted);
  s.x[3] = rotateLeft<11>(s.x[3]);
  return result;
}

/// For 0 < u ≤ 1, as a power of two times 1 + f, with 1 + f between √½ and √2.
HWY_INLINE Vector minusTwiceLog(Vector u) {
  // Chebyshev's fit to −2 ln(1 + f) / f there, good to 4e-7.
  static constexpr float ratio[] = {-1.99999989F,  1.00000726F,  -0.666702283F, 0.499401434F,
                                    -0.397971301F, 0.344940266F, -0.324683796F, 0.202681135F};
  const Full d;
  const auto bits = hn::BitCast(Signed(), u);
  const auto rootHalf = hn::Set(Signed(), std::bit_cast<std::int32_t>(std::numbers::sqrt2_v<float> / 2));
  const auto power = hn::ShiftRight<23>(hn::Sub(bits, rootHalf));
  const Vector f = hn::Sub(hn::BitCast(d, hn::Sub(bits, hn::ShiftLeft<23>(power))), hn::Set(d, 1.0F));
  return hn::MulAdd(f, polynomial(f, ratio),
                    hn::Mul(hn::ConvertTo(d, power), hn::Set(d, -2 * std::numbers::ln2_v<float>)));
}

/// 31 bits give the radius, which reaches 6.66, and the last gives its sign.
HWY_INLINE Vector signedRadius(Words bits) {
  const Full d;
  const Vector whole = hn::ConvertTo(d, hn::BitCast(Signed(), hn::ShiftRight<1>(bits)));
  const Vector unit = hn::MulAdd(whole, hn::Set(d, 0x1p-31F), hn::Set(d, 0x1p-32F));
  const Vector radius = hn::Sqrt(minusTwiceLog(unit));
  return hn::Xor(radius, hn::BitCast(d, hn::ShiftLeft<31>(bits)));
}

void polarBlockKernel(const RandomWords& counter, const RandomWords& key, std::size_t count, float* values) {
  const Full d;
  // Short loops overlap their iterations, where one long chain of dependent operations would not.
  for (std::size_t stream = 0; stream < std::min(streams, count); stream += lanes) {
    State state = encrypt({counter[0] + static_cast<std::uint32_t>(stream), counter[1], counter[2], counter[3]}, key);
    for (std::size_t i = stream; i < count; i += 2 * streams) {
      hn::StoreU(hn::BitCast(d, nextWords(state)), d, values + i);
      hn::StoreU(hn::BitCast(d, nextWords(state)), d, values + i + streams);
    }
    for (std::size_t i = stream; i < count; i += 2 * streams) {
      hn::StoreU(signedRadius(hn::BitCast(Unsigned(), hn::LoadU(d, values + i))), d, values + i);
    }
  }
}

void pairsKernel(std::size_t count, float* values) {
  for (std::size_t stream = 0; stream < std::min(streams, count); stream += lanes) {
    for (std::size_t i = stream; i < count; i += 2 * streams) {
      const NormalPair pair = normalPair(values + i);
      hn::StoreU(pair.first, Full(), values + i);
      hn::StoreU(pair.second, Full(), values + i + streams);
    }
  }
}

RandomWords threefryKernel(const RandomWords& counter, const RandomWords& key) {
  const State s = encrypt(counter, key);
  return {hn::GetLane(s.x[0]), hn::GetLane(s.x[1]), hn::GetLane(s.x[2]), hn::GetLane(s.x[3])};
}

} // namespace proxmc::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace proxmc::internal {

HWY_EXPORT(polarBlockKernel);
HWY_EXPORT(pairsKernel);
HWY_EXPORT(threefryKernel);

namespace {

enum Purpose : std::uint32_t { NormalVariates, UniformVariates };

RandomWords keyOf(const Draw& draw, Purpose purpose) {
  return {static_cast<std::uint32_t>(draw.seed), static_cast<std::uint32_t>(draw.seed >> 32U), draw.chain, purpose};
}

RandomWords counterOf(const Draw& draw, std::size_t index) {
  return {0, static_cast<std::uint32_t>(index), static_cast<std::uint32_t>(draw.step),
          static_cast<std::uint32_t>(draw.step >> 32U)};
}

} // namespace

RandomWords threefry(const RandomWords& counter, const RandomWords& key) {
  return HWY_DYNAMIC_DISPATCH(threefryKernel)(counter, key);
}

double uniform(const Draw& draw, std::uint32_t index) {
  const RandomWords words = threefry(counterOf(draw, index), keyOf(draw, UniformVariates));
  const std::uint64_t bits = (std::uint64_t{words[0]} << 32U | words[1]) >> 12U;
  return (static_cast<double>(bits) + 0.5) * 0x1p-52;
}

void fillPolarBlock(const Draw& draw, std::size_t block, std::size_t count, float* values) {
  HWY_DYNAMIC_DISPATCH(polarBlockKernel)(counterOf(draw, block), keyOf(draw, NormalVariates), count, values);
}

void fillNormalBlock(const Draw& draw, std::size_t block, std::size_t count, float* values) {
  fillPolarBlock(draw, block, count, values);
  HWY_DYNAMIC_DISPATCH(pairsKernel)(count, values);
}

void fillNormal(const Draw& draw, Values values) {
  forEachBlock(values.size(), blockSize, [&](std::size_t begin, std::size_t end) {
    alignas(64) float block[blockSize];
    fillNormalBlock(draw, begin / blockSize, end - begin, block);
    std::copy_n(block, end - begin, &values[begin]);
  });
}

} // namespace proxmc::internal
#endif
