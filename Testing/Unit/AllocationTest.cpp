#include <atomic>
#include <cstdlib>

#include "Samples.h"
#include "proxmc/Deconvolve.h"

namespace {

std::atomic<std::size_t> allocations{0};

void* counted(std::size_t bytes, std::size_t alignment) {
  ++allocations;
  if (void* memory = std::aligned_alloc(alignment, (bytes / alignment + 1) * alignment)) {
    return memory;
  }
  throw std::bad_alloc();
}

} // namespace

// Not inlined, or GCC takes each free below for a mismatch with new.
[[gnu::noinline]] void* operator new(std::size_t bytes) {
  return counted(bytes, alignof(std::max_align_t));
}
void* operator new(std::size_t bytes, std::align_val_t alignment) {
  return counted(bytes, static_cast<std::size_t>(alignment));
}
[[gnu::noinline]] void operator delete(void* memory) noexcept {
  std::free(memory);
}
[[gnu::noinline]] void operator delete(void* memory, std::size_t /*bytes*/) noexcept {
  std::free(memory);
}
[[gnu::noinline]] void operator delete(void* memory, std::align_val_t /*alignment*/) noexcept {
  std::free(memory);
}

namespace proxmc::internal::test {

TEST(Allocation, NoneInAStepOfAnySamplerWithItsStatistics) {
  for (int trial = 0; trial < 16; ++trial) {
    const auto sampler = static_cast<Sampler>(trial / 2);
    Options options;
    options.model = {{{2, 2, 2}}, std::nullopt, Boundary::Mirror, {3}, 0.1};
    if (trial % 2 == 1) {
      options.model = {
          std::nullopt, Volume{{{2, 2, 1}}, {1, 2, 3, 9}}, Boundary::Mirror, {std::nullopt, {{0.3, 0.3, 0}}, 1}, 0.1};
    }
    if (trial % 2 == 1 && !isClassic(sampler)) {
      options.model.prior = "anatomy";
      options.model.weight.reset();
      options.output.resolutionMm = 1;
    }
    options.chain.sampler = sampler;
    options.chain.steps = 1200;
    std::size_t atFirst = 0;
    std::size_t atLast = 0;
    deconvolve(noisyBall({47, 20, 9}), options, [&](const Progress& progress) {
      (progress.steps == 1 ? atFirst : atLast) = allocations;
      return true;
    });
    EXPECT_GT(atFirst, 0U);
    EXPECT_EQ(atLast, atFirst) << nameOf(sampler);
  }
}

} // namespace proxmc::internal::test
