#include "AxisPlan.h"
#include "Transpose.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "AxisKernels.cpp"
#include <hwy/foreach_target.h>

#include "Butterflies-inl.h"

HWY_BEFORE_NAMESPACE();
namespace proxmc::internal::HWY_NAMESPACE {

static_assert(lanes <= mostLanes);

/// The lines that are transformed together.
constexpr std::size_t batchLines = 2 * lanes;

/// Two vectors in each row, as one complex value. They may overlap, and those columns are then done twice.
template <class Float>
struct Batch {
  Float* first;
  std::size_t stride = batchLines;
  std::size_t second = lanes;

  [[nodiscard]] HWY_INLINE Complex load(std::size_t row) const {
    return {hn::LoadU(Full(), first + row * stride), hn::LoadU(Full(), first + row * stride + second)};
  }
  HWY_INLINE void store(std::size_t row, const Complex& z) const {
    hn::StoreU(z.re, Full(), first + row * stride);
    hn::StoreU(z.im, Full(), first + row * stride + second);
  }
};

template <std::size_t Radix, bool Twiddled>
void runPass(const FourierPass& pass, const Batch<const float>& source, const Batch<float>& target, Lookahead& ahead) {
  // Copies stay in registers, since no store can change them.
  const Batch from = source;
  const Batch to = target;
  const std::uint32_t* in = pass.in.data();
  const std::uint32_t* out = pass.out.data();
  const std::complex<float>* twiddles = pass.twiddles.data();
  for (std::size_t i = 0, count = pass.in.size(); i < count; i += Radix == FourierPass::raderJoin ? 2 : Radix) {
    if constexpr (Radix == FourierPass::raderJoin) {
      const Complex origin = from.load(in[i]);
      const Complex sum = from.load(in[i + 1]);
      to.store(out[i], plus(origin, sum));
      to.store(out[i + 1], plus(origin, times(sum, twiddles[i + 1])));
    } else {
      ahead.fetch(Radix * lanes / mostLanes);
      butterfly<Radix>(
          [&](std::size_t q)
              PROXMC_KERNEL { return Twiddled ? times(from.load(in[i + q]), twiddles[i + q]) : from.load(in[i + q]); },
          [&](std::size_t k, const Complex& z) PROXMC_KERNEL { to.store(out[i + k], z); });
    }
  }
}

template <std::size_t... Radix>
constexpr auto passKernels(std::index_sequence<Radix...> /*radices*/) {
  return std::array{std::array{runPass<Radix, false>, runPass<Radix, true>}...};
}

void fourier(const FourierPlan& plan, const Batch<const float>& source, const Batch<float>& target, AxisWork& work) {
  static constexpr auto kernels = passKernels(std::make_index_sequence<largestRadix + 1>());
  const Batch<const float> fromWork{work.space};
  const Batch<float> toWork{work.space};
  for (const FourierPass& pass : plan.passes) {
    kernels[pass.radix][pass.twiddles.empty() ? 0 : 1](pass, pass.fromSource ? source : fromWork,
                                                       pass.toTarget ? target : toWork, work.ahead);
  }
}

/// Turns the DFT of two packed lines into their two real transforms.
void unpack(const AxisPlan& plan, const Batch<const float> from, const Batch<float> to) {
  const std::size_t n = plan.length;
  const std::uint32_t* slots = plan.forward.slots.data();
  const std::array<float, 4>* mixing = plan.mixing.data();
  to.store(0, scaled(plan.realScale, from.load(slots[0])));
  if (n % 2 == 0) {
    to.store(n / 2, scaled(plan.realScale, from.load(slots[n / 2])));
  }
  for (std::size_t k = 1; 2 * k < n; ++k) {
    const auto [m00, m01, m10, m11] = mixing[k];
    const Complex low = from.load(slots[k]);
    const Complex high = from.load(slots[n - k]);
    const Complex real = plus(low, high);
    const Complex imaginary = {hn::Sub(low.im, high.im), hn::Sub(high.re, low.re)};
    to.store(k, plusScaled(scaled(m00, real), m01, imaginary));
    to.store(n - k, plusScaled(scaled(m10, real), m11, imaginary));
  }
}

/// The transpose of `unpack`.
void pack(const AxisPlan& plan, const Batch<const float> from, const Batch<float> to) {
  const std::size_t n = plan.length;
  const std::uint32_t* slots = plan.inverse.slots.data();
  const std::array<float, 4>* mixing = plan.mixing.data();
  to.store(slots[0], scaled(plan.realScale, from.load(0)));
  if (n % 2 == 0) {
    to.store(slots[n / 2], scaled(plan.realScale, from.load(n / 2)));
  }
  for (std::size_t k = 1; 2 * k < n; ++k) {
    const auto [m00, m01, m10, m11] = mixing[k];
    const Complex low = from.load(k);
    const Complex high = from.load(n - k);
    const Complex real = plusScaled(scaled(m00, low), m10, high);
    const Complex imaginary = plusScaled(scaled(m01, low), m11, high);
    to.store(slots[k], plusI(real, imaginary));
    to.store(slots[n - k], minusI(real, imaginary));
  }
}

void transformBatch(const AxisPlan& plan, Direction direction, const Batch<const float>& source,
                    const Batch<float>& target, AxisWork& work) {
  if (direction == Direction::Forward) {
    fourier(plan.forward, source, target, work);
    unpack(plan, {work.space}, target);
  } else {
    pack(plan, source, {work.space});
    fourier(plan.inverse, source, target, work);
  }
}

/// Room for one batch beside the slots. Lanes that no line will fill are cleared, since they share sums with the rest.
float* spareBatch(const AxisPlan& plan, const AxisWork& work, std::size_t lines) {
  float* spare = work.space + plan.workSlots * batchLines;
  if (lines < batchLines) {
    std::fill_n(spare, plan.length * batchLines, 0.0F);
  }
  return spare;
}

void columnsKernel(const AxisPlan& plan, Direction direction, Rows<const float> source, Rows<float> target,
                   std::size_t columns, AxisWork& work) {
  if (columns < lanes) {
    float* spare = spareBatch(plan, work, columns);
    for (std::size_t i = 0; i < plan.length; ++i) {
      std::copy_n(source.first + i * source.stride, columns, spare + i * batchLines);
    }
    transformBatch(plan, direction, {spare}, {spare}, work);
    for (std::size_t i = 0; i < plan.length; ++i) {
      std::copy_n(spare + i * batchLines, columns, target.first + i * target.stride);
    }
    return;
  }
  for (std::size_t done = 0; done < columns;) {
    // Each batch takes at least a vector, and leaves at least one.
    const std::size_t left = columns - done;
    const std::size_t taken = left <= batchLines ? left : std::min(batchLines, left - lanes);
    transformBatch(plan, direction, {source.first + done, source.stride, taken - lanes},
                   {target.first + done, target.stride, taken - lanes}, work);
    done += taken;
  }
}

void rowsKernel(const AxisPlan& plan, Direction direction, const float* source, float* target, std::size_t rows,
                AxisWork& work) {
  const std::size_t n = plan.length;
  for (std::size_t done = 0; done < rows; done += batchLines) {
    const std::size_t taken = std::min(batchLines, rows - done);
    float* spare = spareBatch(plan, work, taken);
    transpose({source + done * n, n}, {spare, batchLines}, taken, n);
    transformBatch(plan, direction, {spare}, {spare}, work);
    transpose({spare, batchLines}, {target + done * n, n}, n, taken);
  }
}

double weighKernel(Rows<float> values, Rows<const float> gains, std::size_t rows, std::size_t columns) {
  double sum = 0;
  for (std::size_t row = 0; row < rows; ++row) {
    float* value = values.first + row * values.stride;
    const float* gain = gains.first + row * gains.stride;
    sum += sumOverVectors(0, columns, [=](auto d, std::size_t i) PROXMC_KERNEL {
      const auto before = hn::LoadU(d, value + i);
      const auto after = hn::Mul(before, hn::LoadU(d, gain + i));
      hn::StoreU(after, d, value + i);
      return hn::Mul(before, after);
    });
  }
  return sum;
}

} // namespace proxmc::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace proxmc::internal {

HWY_EXPORT(columnsKernel);
HWY_EXPORT(rowsKernel);
HWY_EXPORT(weighKernel);

double weighRows(Rows<float> values, Rows<const float> gains, std::size_t rows, std::size_t columns) {
  return HWY_DYNAMIC_DISPATCH(weighKernel)(values, gains, rows, columns);
}

void transformColumns(const AxisPlan& plan, Direction direction, Rows<const float> source, Rows<float> target,
                      std::size_t columns, AxisWork& work) {
  HWY_DYNAMIC_DISPATCH(columnsKernel)(plan, direction, source, target, columns, work);
}

void transformRows(const AxisPlan& plan, Direction direction, const float* source, float* target, std::size_t rows,
                   AxisWork& work) {
  HWY_DYNAMIC_DISPATCH(rowsKernel)(plan, direction, source, target, rows, work);
}

} // namespace proxmc::internal
#endif
