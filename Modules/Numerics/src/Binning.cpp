#include "proxmc/Binning.h"

#include "proxmc/Parallel.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "Binning.cpp"
#include <hwy/foreach_target.h>

#include "Loops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace proxmc::internal::HWY_NAMESPACE {

void accumulateKernel(const StandardSums& sums, const float* sample, std::uint8_t* bins, std::size_t begin,
                      std::size_t end) {
  forEachVector(begin, end, [=](auto d, std::size_t i) PROXMC_KERNEL {
    const auto t = hn::Mul(hn::Sub(hn::LoadU(d, sample + i), hn::LoadU(d, sums.centre.data() + i)),
                           hn::LoadU(d, sums.inverseScale.data() + i));
    const auto square = hn::Mul(t, t);
    hn::StoreU(hn::Add(t, hn::LoadU(d, sums.sum.data() + i)), d, sums.sum.data() + i);
    hn::StoreU(hn::Add(square, hn::LoadU(d, sums.sumOfSquares.data() + i)), d, sums.sumOfSquares.data() + i);
    if (bins != nullptr) {
      const hn::RebindToSigned<decltype(d)> integers;
      const hn::Rebind<std::uint8_t, decltype(d)> bytes;
      const auto middle = hn::Set(d, binCount / 2.0F);
      const auto unit = hn::Div(t, hn::Sqrt(hn::Add(square, hn::Set(d, binKnee * binKnee))));
      // Written so that even a NaN gives a valid bin.
      const auto place = hn::MulAdd(unit, middle, middle);
      const auto last = hn::Set(d, binCount - 1.0F);
      const auto bin = hn::ConvertTo(integers, hn::IfThenElse(hn::Lt(place, last), place, last));
      hn::StoreU(hn::DemoteTo(bytes, bin), bytes, bins + i);
    }
  });
}

} // namespace proxmc::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace proxmc::internal {

HWY_EXPORT(accumulateKernel);

void accumulate(const StandardSums& sums, ConstValues sample, std::span<std::uint8_t> bins) {
  forEachBlock(sample.size(), blockSize, [&](std::size_t begin, std::size_t end) {
    HWY_DYNAMIC_DISPATCH(accumulateKernel)(sums, sample.data(), bins.empty() ? nullptr : bins.data(), begin, end);
  });
}

} // namespace proxmc::internal
#endif
