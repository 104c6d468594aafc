#include "SweepKernels.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "SweepKernels.cpp"
#include <hwy/foreach_target.h>

#include "Polar-inl.h"

HWY_BEFORE_NAMESPACE();
namespace proxmc::internal::HWY_NAMESPACE {

/// One vector of a bundle.
struct Modes {
  float* state;
  float* exchange;
  Vector priorMass;

  [[nodiscard]] HWY_INLINE Vector get(BundlePart part) const { return hn::Load(Full(), state + part * bundleLines); }
  HWY_INLINE void set(BundlePart part, Vector v) const { hn::Store(v, Full(), state + part * bundleLines); }
  [[nodiscard]] HWY_INLINE Vector scale() const {
    return inverseRoot(Full(), hn::MulAdd(get(Gain), get(Gain), priorMass));
  }
  [[nodiscard]] HWY_INLINE Vector residual(Vector position) const {
    return hn::NegMulAdd(get(Gain), position, get(Data));
  }
  [[nodiscard]] HWY_INLINE Vector force() const {
    return hn::MulSub(get(Gain), residual(get(Position)), hn::Load(Full(), exchange));
  }
};

HWY_INLINE Modes modesAt(const Bundle& bundle, std::size_t k, std::size_t line) {
  return {bundle.state + k * BundleParts * bundleLines + line, bundle.exchange + k * bundleLines + line,
          hn::Add(hn::Set(Full(), bundle.frequencyTerms[k]), hn::Load(Full(), bundle.lineTerms + line))};
}

/// Adds up `body(modes)` over the frequencies from `begin` to `end`.
template <class Body>
HWY_INLINE double sumOverModes(const Bundle bundle, std::size_t begin, std::size_t end, const Body& body) {
  Vector sum = hn::Zero(Full());
  for (std::size_t k = begin; k < end; ++k) {
    for (std::size_t line = 0; line < bundleLines; line += lanes) {
      sum = hn::Add(sum, body(modesAt(bundle, k, line)));
    }
  }
  return sumOfLanes(sum);
}

/// The noise's arithmetic hides the wait for the state.
double diffuseModes(const Bundle bundle, float step, float persistence, const float* polar, Lookahead& ahead,
                    std::size_t begin, std::size_t end) {
  static_assert(bundleLines == 2 * randomStreams);
  const Full d;
  const float renewal = std::sqrt(1 - persistence * persistence);
  Vector squares = hn::Zero(d);
  const auto diffuse = [&](const Modes& modes, Vector noise) PROXMC_KERNEL {
    const Vector reach = hn::Mul(hn::Set(d, step), modes.scale());
    const Vector before = hn::MulAdd(reach, modes.force(), modes.get(Momentum));
    const Vector after = hn::MulAdd(hn::Set(d, persistence), before, hn::Mul(hn::Set(d, renewal), noise));
    const Vector position = hn::MulAdd(hn::Mul(hn::Set(d, 0.5F), reach), hn::Add(before, after), modes.get(Position));
    const Vector residual = modes.residual(position);
    modes.set(Position, position);
    modes.set(Momentum, after);
    hn::Store(position, d, modes.exchange);
    squares = hn::MulAdd(residual, residual, squares);
  };
  for (std::size_t k = begin; k < end; ++k) {
    ahead.fetch(4);
    for (std::size_t line = 0; line < randomStreams; line += lanes) {
      const NormalPair noise = normalPair(polar + (k - begin) * bundleLines + line);
      diffuse(modesAt(bundle, k, line), noise.first);
      diffuse(modesAt(bundle, k, line + randomStreams), noise.second);
    }
  }
  return sumOfLanes(squares) / 2;
}

/// Adds up in the order of diffuseModes, so that a restored chain has the energy that it was saved with, to the bit.
double readModes(const Bundle& bundle, std::size_t begin, std::size_t end) {
  Vector squares = hn::Zero(Full());
  for (std::size_t k = begin; k < end; ++k) {
    for (std::size_t line = 0; line < randomStreams; line += lanes) {
      for (const Modes& modes : {modesAt(bundle, k, line), modesAt(bundle, k, line + randomStreams)}) {
        const Vector residual = modes.residual(modes.get(Position));
        hn::Store(modes.get(Position), Full(), modes.exchange);
        squares = hn::MulAdd(residual, residual, squares);
      }
    }
  }
  return sumOfLanes(squares) / 2;
}

SumPair virialOfModes(const Bundle& bundle, std::size_t begin, std::size_t end) {
  const auto share = [](const Modes& modes) PROXMC_KERNEL {
    const Vector root = hn::Mul(modes.get(Gain), modes.scale());
    return hn::Mul(root, root);
  };
  const auto virial = [&](const Modes& modes) PROXMC_KERNEL {
    return hn::Mul(hn::Sub(hn::Set(Full(), 1.0F), share(modes)), hn::Mul(modes.get(Position), modes.force()));
  };
  return {sumOverModes(bundle, begin, end, virial), sumOverModes(bundle, begin, end, share)};
}

/// Moves each vector of a stream up by one lane, and fills the first from the vector before.
class Delay {
public:
  HWY_INLINE Delay() {
    HWY_ALIGN std::int32_t from[lanes];
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      from[lane] = static_cast<std::int32_t>((lane + lanes - 1) % lanes);
    }
    m_rotation = hn::SetTableIndices(Full(), from);
  }

  HWY_INLINE Vector operator()(Vector v) {
    const Vector before = m_rotated;
    m_rotated = hn::TableLookupLanes(v, m_rotation);
    return hn::IfThenElse(hn::FirstN(Full(), 1), before, m_rotated);
  }

private:
  decltype(hn::SetTableIndices(Full(), static_cast<const std::int32_t*>(nullptr))) m_rotation{};
  Vector m_rotated = hn::Zero(Full());
};

template <std::size_t Axes>
SumPair variationOfRows(const VariationRule rule, const VariationRows rows, Lookahead& lookahead) {
  const Full d;
  const Vector steepest = hn::Set(d, 1 / rule.threshold);
  Lookahead ahead = lookahead;
  // No flux leaves the end of a row, so none enters the next.
  Delay delay;
  SumPair sums{};
  Vector variation = hn::Zero(d);
  Vector inverses = hn::Zero(d);
  // Short rows are added up together, since a sum across the lanes costs as much as a few vectors.
  const std::size_t rowsPerSum = blockSize / rule.width + 1;
  for (std::size_t row = 0, summed = 0; row < rows.count; ++row) {
    const std::size_t below = row + 1 < rows.count || rows.followed ? rule.pitch : 0;
    for (std::size_t x = 0, i = row * rule.pitch; x < rule.width; x += lanes, i += lanes) {
      ahead.fetch(x % mostLanes == 0 ? 1 : 0);
      const Vector here = hn::Load(d, rows.image + i);
      const std::array next{rows.image + 1, rows.image + below, rows.nextSlice};
      Vector g[Axes];
      // The start keeps the root of a flat patch finite.
      Vector square = hn::Set(d, 1e-30F);
      for (std::size_t axis = 0; axis < Axes; ++axis) {
        const Vector factor = hn::Load(d, rule.factors + axis * rule.width + x);
        const Vector difference = hn::Mul(factor, hn::Sub(hn::LoadU(d, next[axis] + i), here));
        square = hn::MulAdd(difference, difference, square);
        g[axis] = hn::Mul(factor, difference);
      }
      const Vector inverse = inverseRoot(d, square);
      variation = hn::MulAdd(square, inverse, variation);
      inverses = hn::Add(inverses, hn::Min(inverse, hn::Set(d, rule.cap)));

      const Vector weight = hn::Min(inverse, steepest);
      const Vector alongRow = hn::Mul(weight, g[0]);
      Vector net = hn::Sub(delay(alongRow), alongRow);
      for (std::size_t axis = 1; axis < Axes; ++axis) {
        float* flux = axis == 1 ? rows.fluxY + x : rows.fluxZ + i;
        const Vector out = hn::Mul(weight, g[axis]);
        net = hn::Add(net, hn::Sub(hn::Load(d, flux), out));
        hn::Store(out, d, flux);
      }
      hn::Store(net, d, rows.gradient + i);
    }
    if (row + 1 == summed + rowsPerSum || row + 1 == rows.count) {
      addTo(sums, {sumOfLanes(variation), sumOfLanes(inverses)});
      variation = inverses = hn::Zero(d);
      summed = row + 1;
    }
  }
  lookahead = ahead;
  return sums;
}

SumPair variationKernel(const VariationRule& rule, const VariationRows& rows, Lookahead& ahead) {
  return (rows.nextSlice != nullptr ? variationOfRows<3> : variationOfRows<2>)(rule, rows, ahead);
}

} // namespace proxmc::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace proxmc::internal {

HWY_EXPORT(diffuseModes);
HWY_EXPORT(readModes);
HWY_EXPORT(virialOfModes);
HWY_EXPORT(variationKernel);

namespace {

/// Calls `body(begin, end)` on runs of frequencies, short enough to be summed in float.
template <class Body>
void forEachRun(const Bundle& bundle, const Body& body) {
  for (std::size_t k = 0; k < bundle.frequencyTerms.size(); k += frequenciesPerBlock) {
    body(k, std::min(k + frequenciesPerBlock, bundle.frequencyTerms.size()));
  }
}

} // namespace

double diffuseBundle(const Bundle& bundle, float step, float persistence, const Draw& draw, std::size_t firstBlock,
                     Lookahead& ahead) {
  double misfit = 0;
  forEachRun(bundle, [&](std::size_t begin, std::size_t end) {
    alignas(64) float polar[blockSize];
    fillPolarBlock(draw, firstBlock + begin / frequenciesPerBlock, (end - begin) * bundleLines, polar);
    misfit += HWY_DYNAMIC_DISPATCH(diffuseModes)(bundle, step, persistence, polar, ahead, begin, end);
  });
  return misfit;
}

double readBundle(const Bundle& bundle) {
  double misfit = 0;
  forEachRun(bundle, [&](std::size_t begin, std::size_t end) {
    misfit += HWY_DYNAMIC_DISPATCH(readModes)(bundle, begin, end);
  });
  return misfit;
}

SumPair virialOfBundle(const Bundle& bundle) {
  SumPair sums{};
  forEachRun(bundle, [&](std::size_t begin, std::size_t end) {
    addTo(sums, HWY_DYNAMIC_DISPATCH(virialOfModes)(bundle, begin, end));
  });
  return sums;
}

SumPair variationGradient(const VariationRule& rule, const VariationRows& rows, Lookahead& ahead) {
  return HWY_DYNAMIC_DISPATCH(variationKernel)(rule, rows, ahead);
}

} // namespace proxmc::internal
#endif
