#include "proxmc/Binning.h"

#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "Binning.cpp"
#include <hwy/foreach_target.h>

#include "Loops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace proxmc::internal::HWY_NAMESPACE {

void accumulateKernel(const StandardSums& sums, std::size_t first, ConstValues part, std::uint8_t* bins) {
  forEachVector(first, first + part.size(), [=](auto d, std::size_t i) PROXMC_KERNEL {
    const auto t = hn::Mul(hn::Sub(hn::LoadU(d, part.data() + (i - first)), hn::LoadU(d, sums.centre.data() + i)),
                           hn::LoadU(d, sums.inverseScale.data() + i));
    const auto square = hn::Mul(t, t);
    hn::StoreU(hn::Add(t, hn::LoadU(d, sums.sum.data() + i)), d, sums.sum.data() + i);
    hn::StoreU(hn::Add(square, hn::LoadU(d, sums.sumOfSquares.data() + i)), d, sums.sumOfSquares.data() + i);
    if (bins != nullptr) {
      const hn::RebindToSigned<decltype(d)> integers;
      const hn::Rebind<std::uint8_t, decltype(d)> bytes;
      const auto middle = hn::Set(d, binCount / 2.0F);
      const auto unit = hn::Mul(t, inverseRoot(d, hn::Add(square, hn::Set(d, binKnee * binKnee))));
      // Written so that even a NaN gives a valid bin.
      const auto place = hn::MulAdd(unit, middle, middle);
      const auto last = hn::Set(d, binCount - 1.0F);
      const auto bin = hn::ConvertTo(integers, hn::IfThenElse(hn::Lt(place, last), place, last));
      hn::StoreU(hn::DemoteTo(bytes, bin), bytes, bins + (i - first));
    }
  });
}

/// A voxel's counts are added as vectors, so that each is read and written once for all the samples.
template <class Count>
std::size_t countAs(const SampleBins bins, std::span<Count> counts) {
  alignas(64) static constexpr auto ones = [] {
    std::array<Count, binCount * binCount> identity{};
    for (std::size_t bin = 0; bin < binCount; ++bin) {
      identity[bin * (binCount + 1)] = 1;
    }
    return identity;
  }();
  const hn::CappedTag<Count, binCount> d;
  auto largest = hn::Zero(d);
  for (std::size_t voxel = 0; voxel < counts.size() / binCount; ++voxel) {
    for (std::size_t bin = 0; bin < binCount; bin += hn::MaxLanes(d)) {
      auto sum = hn::LoadU(d, &counts[voxel * binCount + bin]);
#pragma GCC unroll 8
      for (std::size_t sample = 0; sample < bins.samples; ++sample) {
        sum = hn::Add(sum, hn::Load(d, &ones[bins.first[sample * bins.stride + voxel] * binCount + bin]));
      }
      hn::StoreU(sum, d, &counts[voxel * binCount + bin]);
      largest = hn::Max(largest, sum);
    }
  }
  std::array<Count, binCount> values{};
  hn::StoreU(largest, d, values.data());
  return *std::max_element(values.begin(), values.end());
}

std::size_t countNarrow(const SampleBins& bins, std::span<std::uint8_t> counts) {
  return countAs(bins, counts);
}

std::size_t countWide(const SampleBins& bins, std::span<std::uint16_t> counts) {
  return countAs(bins, counts);
}

} // namespace proxmc::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace proxmc::internal {

HWY_EXPORT(accumulateKernel);
HWY_EXPORT(countNarrow);
HWY_EXPORT(countWide);

void accumulate(const StandardSums& sums, std::size_t first, ConstValues part, std::span<std::uint8_t> bins) {
  HWY_DYNAMIC_DISPATCH(accumulateKernel)(sums, first, part, bins.empty() ? nullptr : bins.data());
}

std::size_t countBins(const SampleBins& bins, std::span<std::uint8_t> counts) {
  return HWY_DYNAMIC_DISPATCH(countNarrow)(bins, counts);
}

std::size_t countBins(const SampleBins& bins, std::span<std::uint16_t> counts) {
  return HWY_DYNAMIC_DISPATCH(countWide)(bins, counts);
}

} // namespace proxmc::internal
#endif
