// The rates that limit a step: arithmetic on registers, and traffic with main memory.
#include <benchmark/benchmark.h>

#include "proxmc/Updates.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "Machine.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace proxmc::internal::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// Returns how many floating-point operations it did.
std::size_t multiplyAndAdd(float factor) {
  // Enough independent sums to hide the latency, and few enough for sixteen registers.
  constexpr std::size_t chains = 12;
  constexpr std::size_t rounds = 1000000;
  const hn::ScalableTag<float> d;
  hn::Vec<decltype(d)> sums[chains];
  for (std::size_t i = 0; i < chains; ++i) {
    sums[i] = hn::Set(d, static_cast<float>(i));
  }
  for (std::size_t round = 0; round < rounds; ++round) {
#pragma GCC unroll 12
    for (auto& sum : sums) {
      sum = hn::MulAdd(sum, hn::Set(d, factor), hn::Set(d, factor));
    }
  }
  auto total = hn::Zero(d);
  for (const auto& sum : sums) {
    total = hn::Add(total, sum);
  }
  benchmark::DoNotOptimize(hn::GetLane(hn::SumOfLanes(d, total)));
  return 2 * chains * rounds * hn::Lanes(d);
}

} // namespace proxmc::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace proxmc::internal {

HWY_EXPORT(multiplyAndAdd);

namespace {

void arithmetic(benchmark::State& state) {
  std::size_t operations = 0;
  while (state.KeepRunning()) {
    operations += HWY_DYNAMIC_DISPATCH(multiplyAndAdd)(0.5F);
  }
  state.SetItemsProcessed(static_cast<std::int64_t>(operations));
}
BENCHMARK(arithmetic)->Threads(1)->Threads(2)->UseRealTime();

/// Two reads for each write, as in a step, on buffers far larger than any cache.
void memory(benchmark::State& state) {
  Field changed(std::size_t{1} << 25U);
  const Field added(changed.size());
  withThreads(1, [&] {
    while (state.KeepRunning()) {
      addScaled(changed, 1, added, changed);
    }
  });
  state.SetItemsProcessed(state.iterations() * static_cast<std::int64_t>(3 * sizeof(float) * changed.size()));
}
BENCHMARK(memory)->Threads(1)->Threads(2)->UseRealTime();

} // namespace

} // namespace proxmc::internal
#endif
