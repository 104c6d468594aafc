#pragma once

#include <array>
#include <cstdint>

#include "proxmc/Field.h"

namespace proxmc::internal {

/// Names one draw of random numbers. They are a function of it and of the voxel, so there is no generator to share
/// between threads or to save.
struct Draw {
  std::uint64_t seed = 0;
  std::uint32_t chain = 0;
  std::uint64_t step = 0;
};

using RandomWords = std::array<std::uint32_t, 4>;

/// The Threefry-4x32-20 block cipher (Salmon, Moraes, Dror and Shaw 2011).
RandomWords threefry(const RandomWords& counter, const RandomWords& key);

/// A uniform variate in (0, 1), independent of the draw's normal variates and of its other indices.
double uniform(const Draw& draw, std::uint32_t index);

/// Independent standard normal variates, one for each voxel.
void fillNormal(const Draw& draw, Values values);

/// One block of what fillNormal gives, on the calling thread. `values` has room for `blockSize`, and at least the
/// first `count` are written.
void fillNormalBlock(const Draw& draw, std::size_t block, std::size_t count, float* values);

inline constexpr std::size_t randomStreams = 16;

/// The same block before its last step: in turn, `randomStreams` radii and the bits of as many angles.
void fillPolarBlock(const Draw& draw, std::size_t block, std::size_t count, float* values);

} // namespace proxmc::internal
