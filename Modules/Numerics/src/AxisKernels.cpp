#include "AxisPlan.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "AxisKernels.cpp"
#include <hwy/foreach_target.h>

#include <hwy/cache_control.h>

#include "Fourier-inl.h"

HWY_BEFORE_NAMESPACE();
namespace proxmc::internal::HWY_NAMESPACE {

static_assert(lanes <= mostLanes);

/// A panel in working space: batches of `slotSize` lines, each ready for `fourier`.
/// Where the lines do not fill the last vectors, these overlap earlier ones, and those lines are done twice.
struct Batches {
  float* data;
  std::size_t length;
  std::size_t lines;

  [[nodiscard]] std::size_t count() const { return (lines + slotSize - 1) / slotSize; }
  /// The spare slot keeps batches of a power-of-two length off each other's cache sets.
  [[nodiscard]] float* batch(std::size_t b) const { return data + b * (length + 1) * slotSize; }
  [[nodiscard]] float* vector(std::size_t v) const { return batch(v / 2) + v % 2 * lanes; }
  [[nodiscard]] std::size_t firstLine(std::size_t v) const { return std::min(v * lanes, lines - lanes); }
};

template <bool Gather, class Float>
void moveValues(const Batches batches, const std::uint32_t* slots, Float* image, std::size_t stride) {
  const std::size_t lineStride = stride == 1 ? batches.length : 1;
  if constexpr (Gather) {
    std::fill(batches.data, batches.batch(batches.count()), 0.0F);
  }
  for (std::size_t line = 0; line < batches.lines; ++line) {
    float* lane = batches.vector(line / lanes) + line % lanes;
    for (std::size_t i = 0; i < batches.length; ++i) {
      if constexpr (Gather) {
        lane[slots[i] * slotSize] = image[line * lineStride + i * stride];
      } else {
        image[line * lineStride + i * stride] = lane[slots[i] * slotSize];
      }
    }
  }
}

template <bool Gather, class Float>
void moveRows(const Batches batches, const std::uint32_t* slots, Float* image, std::size_t stride) {
  constexpr std::size_t rowsAhead = 8;
  const std::size_t count = batches.count();
  for (std::size_t i = 0; i < batches.length; ++i) {
    Float* row = image + i * stride;
    Float* ahead = image + std::min(i + rowsAhead, batches.length - 1) * stride;
    const std::size_t slot = slots[i] * slotSize;
    for (std::size_t b = 0; b < count; ++b) {
      Float* re = row + batches.firstLine(2 * b);
      Float* im = row + batches.firstLine(2 * b + 1);
      hwy::Prefetch(ahead + batches.firstLine(2 * b + 1));
      if constexpr (Gather) {
        store({hn::LoadU(Full(), re), hn::LoadU(Full(), im)}, batches.batch(b) + slot);
      } else {
        const Complex z = load(batches.batch(b) + slot);
        hn::StoreU(z.re, Full(), re);
        hn::StoreU(z.im, Full(), im);
      }
    }
  }
}

#if HWY_TARGET == HWY_SCALAR

template <bool Gather, class Float>
void moveColumns(const Batches batches, const std::uint32_t* slots, Float* image) {
  moveValues<Gather>(batches, slots, image, 1);
}

#else

/// A vector made of four floats from every `stride`.
template <class D>
HWY_INLINE hn::Vec<D> loadFours(D d, const float* first, std::size_t stride) {
  if constexpr (hn::MaxLanes(D()) == 4) {
    return hn::LoadU(d, first);
  } else {
    const hn::Half<D> half;
    return hn::Combine(d, loadFours(half, first + hn::MaxLanes(D()) / 8 * stride, stride),
                       loadFours(half, first, stride));
  }
}

template <class D>
HWY_INLINE void storeFours(hn::Vec<D> v, D d, float* first, std::size_t stride) {
  if constexpr (hn::MaxLanes(D()) == 4) {
    hn::StoreU(v, d, first);
  } else {
    const hn::Half<D> half;
    storeFours(hn::LowerHalf(half, v), half, first, stride);
    storeFours(hn::UpperHalf(half, v), half, first + hn::MaxLanes(D()) / 8 * stride, stride);
  }
}

/// Transposes the 4×4 matrix in each group of four lanes.
HWY_INLINE void transposeFours(Vector (&v)[4]) {
  const Full d;
  const Vector a = hn::InterleaveLower(d, v[0], v[2]);
  const Vector b = hn::InterleaveLower(d, v[1], v[3]);
  const Vector c = hn::InterleaveUpper(d, v[0], v[2]);
  const Vector e = hn::InterleaveUpper(d, v[1], v[3]);
  v[0] = hn::InterleaveLower(d, a, b);
  v[1] = hn::InterleaveUpper(d, a, b);
  v[2] = hn::InterleaveLower(d, c, e);
  v[3] = hn::InterleaveUpper(d, c, e);
}

template <bool Gather, class Float>
void moveColumns(const Batches batches, const std::uint32_t* slots, Float* image) {
  const std::size_t n = batches.length;
  for (std::size_t v = 0; v < 2 * batches.count(); ++v) {
    Float* lines = image + batches.firstLine(v) * n;
    float* work = batches.vector(v);
    for (std::size_t next = 0; next < n; next += 4) {
      const std::size_t i = std::min(next, n - 4);
      Vector tile[4];
      for (std::size_t j = 0; j < 4; ++j) {
        tile[j] =
            Gather ? loadFours(Full(), lines + j * n + i, 4 * n) : hn::Load(Full(), work + slots[i + j] * slotSize);
      }
      transposeFours(tile);
      for (std::size_t j = 0; j < 4; ++j) {
        if constexpr (Gather) {
          hn::Store(tile[j], Full(), work + slots[i + j] * slotSize);
        } else {
          storeFours(tile[j], Full(), lines + j * n + i, 4 * n);
        }
      }
    }
  }
}

#endif

template <bool Gather, class Float>
void moveLines(const Batches& batches, const std::uint32_t* slots, Float* image, std::size_t stride) {
  if (batches.lines < lanes || (stride == 1 && batches.length < 4)) {
    moveValues<Gather>(batches, slots, image, stride);
  } else if (stride == 1) {
    moveColumns<Gather>(batches, slots, image);
  } else {
    moveRows<Gather>(batches, slots, image, stride);
  }
}

/// Turns the DFT of two packed lines into their two real transforms.
void unpack(const AxisPlan& plan, float* data) {
  const std::size_t n = plan.fourier.length;
  const std::array<float, 4>* mixing = plan.mixing.data();
  store(scaled(plan.realScale, load(data)), data);
  if (n % 2 == 0) {
    store(scaled(plan.realScale, load(data + n / 2 * slotSize)), data + n / 2 * slotSize);
  }
  for (std::size_t k = 1; 2 * k < n; ++k) {
    const auto [m00, m01, m10, m11] = mixing[k];
    const Complex low = load(data + k * slotSize);
    const Complex high = load(data + (n - k) * slotSize);
    const Complex real = plus(low, high);
    const Complex imaginary = {hn::Sub(low.im, high.im), hn::Sub(high.re, low.re)};
    store(plusScaled(scaled(m00, real), m01, imaginary), data + k * slotSize);
    store(plusScaled(scaled(m10, real), m11, imaginary), data + (n - k) * slotSize);
  }
}

/// The transpose of `unpack`, on values that already lie in the DFT's input order.
void pack(const AxisPlan& plan, float* data) {
  const std::size_t n = plan.fourier.length;
  const std::uint32_t* slots = plan.fourier.slots.data();
  const std::array<float, 4>* mixing = plan.mixing.data();
  store(scaled(plan.realScale, load(data)), data);
  if (n % 2 == 0) {
    store(scaled(plan.realScale, load(data + slots[n / 2] * slotSize)), data + slots[n / 2] * slotSize);
  }
  for (std::size_t k = 1; 2 * k < n; ++k) {
    const auto [m00, m01, m10, m11] = mixing[k];
    float* lowSlot = data + slots[k] * slotSize;
    float* highSlot = data + slots[n - k] * slotSize;
    const Complex low = load(lowSlot);
    const Complex high = load(highSlot);
    const Complex real = plusScaled(scaled(m00, low), m10, high);
    const Complex imaginary = plusScaled(scaled(m01, low), m11, high);
    store(plusI(real, imaginary), lowSlot);
    store(minusI(real, imaginary), highSlot);
  }
}

void transformPanelKernel(const AxisPlan& plan, bool inverse, const Panel& panel, float* work) {
  const Batches batches{work, plan.fourier.length, panel.lines};
  const AxisPlan::Route& route = inverse ? plan.inverse : plan.forward;
  moveLines<true>(batches, route.in.data(), panel.source, panel.stride);
  for (std::size_t b = 0; b < batches.count(); ++b) {
    if (inverse) {
      pack(plan, batches.batch(b));
    }
    fourier(plan.fourier, batches.batch(b), batches.batch(batches.count()));
    if (!inverse) {
      unpack(plan, batches.batch(b));
    }
  }
  moveLines<false>(batches, route.out.data(), panel.target, panel.stride);
}

} // namespace proxmc::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace proxmc::internal {

HWY_EXPORT(transformPanelKernel);

void transformPanel(const AxisPlan& plan, bool inverse, const Panel& panel, float* work) {
  HWY_DYNAMIC_DISPATCH(transformPanelKernel)(plan, inverse, panel, work);
}

} // namespace proxmc::internal
#endif
