#include "proxmc/Updates.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "Updates.cpp"
#include <hwy/foreach_target.h>

#include "Loops-inl.h"

HWY_BEFORE_NAMESPACE();
namespace proxmc::internal::HWY_NAMESPACE {

template <class D>
HWY_INLINE hn::Vec<D> at(D d, ConstValues values, std::size_t i) {
  return hn::LoadU(d, values.data() + i);
}

template <class D>
HWY_INLINE hn::Vec<D> residual(D d, const DiagonalMisfit& misfit, ConstValues position, std::size_t i) {
  return hn::NegMulAdd(at(d, misfit.gain, i), at(d, position, i), at(d, misfit.data, i));
}

template <class D>
HWY_INLINE hn::Vec<D> force(D d, const Dynamics& dynamics, std::size_t i) {
  return hn::MulSub(at(d, dynamics.misfit.gain, i), residual(d, dynamics.misfit, dynamics.position, i),
                    at(d, dynamics.gradient, i));
}

template <class D>
HWY_INLINE hn::Vec<D> kicked(D d, const Dynamics& dynamics, float kick, ConstValues momentum, std::size_t i) {
  return hn::MulAdd(hn::Mul(hn::Set(d, kick), at(d, dynamics.scale, i)), force(d, dynamics, i), at(d, momentum, i));
}

template <class D>
HWY_INLINE hn::Vec<D> drifted(D d, const Dynamics& dynamics, float drift, hn::Vec<D> momentum, std::size_t i) {
  return hn::MulAdd(hn::Mul(hn::Set(d, drift), at(d, dynamics.scale, i)), momentum, at(d, dynamics.position, i));
}

void addScaledKernel(ConstValues a, float factor, ConstValues b, Values result, std::size_t begin, std::size_t end) {
  forEachVector(begin, end, [=](auto d, std::size_t i) PROXMC_KERNEL {
    hn::StoreU(hn::MulAdd(hn::Set(d, factor), at(d, b, i), at(d, a, i)), d, result.data() + i);
  });
}

double distanceKernel(ConstValues a, ConstValues b, std::size_t begin, std::size_t end) {
  return sumOverVectors(begin, end, [=](auto d, std::size_t i) PROXMC_KERNEL {
    const auto difference = hn::Sub(at(d, a, i), at(d, b, i));
    return hn::Mul(difference, difference);
  });
}

double productKernel(ConstValues a, ConstValues b, std::size_t begin, std::size_t end) {
  return sumOverVectors(begin, end,
                        [=](auto d, std::size_t i) PROXMC_KERNEL { return hn::Mul(at(d, a, i), at(d, b, i)); });
}

double cappedSumKernel(ConstValues a, float cap, std::size_t begin, std::size_t end) {
  return sumOverVectors(begin, end,
                        [=](auto d, std::size_t i) PROXMC_KERNEL { return hn::Min(at(d, a, i), hn::Set(d, cap)); });
}

double misfitKernel(const DiagonalMisfit& misfit, ConstValues position, std::size_t begin, std::size_t end) {
  return sumOverVectors(begin, end, [=](auto d, std::size_t i) PROXMC_KERNEL {
    const auto r = residual(d, misfit, position, i);
    return hn::Mul(r, r);
  });
}

void gradientKernel(const DiagonalMisfit& misfit, ConstValues position, Values result, std::size_t begin,
                    std::size_t end) {
  forEachVector(begin, end, [=](auto d, std::size_t i) PROXMC_KERNEL {
    hn::StoreU(hn::Neg(hn::Mul(at(d, misfit.gain, i), residual(d, misfit, position, i))), d, result.data() + i);
  });
}

void multiplyKernel(ConstValues a, ConstValues b, Values result, std::size_t begin, std::size_t end) {
  forEachVector(begin, end, [=](auto d, std::size_t i) PROXMC_KERNEL {
    hn::StoreU(hn::Mul(at(d, a, i), at(d, b, i)), d, result.data() + i);
  });
}

double newtonKernel(const Dynamics& dynamics, float damping, Values result, std::size_t begin, std::size_t end) {
  return sumOverVectors(begin, end, [=](auto d, std::size_t i) PROXMC_KERNEL {
    const auto pull = hn::Mul(at(d, dynamics.scale, i), force(d, dynamics, i));
    hn::StoreU(drifted(d, dynamics, damping, pull, i), d, result.data() + i);
    return hn::Mul(pull, pull);
  });
}

double driftKernel(const Dynamics& dynamics, float kick, float drift, Values momentum, Values result, std::size_t begin,
                   std::size_t end) {
  return sumOverVectors(begin, end, [=](auto d, std::size_t i) PROXMC_KERNEL {
    const auto p = kicked(d, dynamics, kick, momentum, i);
    hn::StoreU(drifted(d, dynamics, drift, p, i), d, result.data() + i);
    hn::StoreU(p, d, momentum.data() + i);
    return hn::Mul(p, p);
  });
}

void diffuseKernel(const Dynamics& dynamics, float step, float persistence, const float* noise, Values momentum,
                   Values result, std::size_t begin, std::size_t end) {
  const float renewal = std::sqrt(1 - persistence * persistence);
  forEachVector(begin, end, [=](auto d, std::size_t i) PROXMC_KERNEL {
    const auto before = kicked(d, dynamics, step, momentum, i);
    const auto after =
        hn::MulAdd(hn::Set(d, persistence), before, hn::Mul(hn::Set(d, renewal), hn::LoadU(d, noise + (i - begin))));
    hn::StoreU(drifted(d, dynamics, step / 2, hn::Add(before, after), i), d, result.data() + i);
    hn::StoreU(after, d, momentum.data() + i);
  });
}

SumPair virialKernel(const Dynamics& dynamics, ConstValues gain, std::size_t begin, std::size_t end) {
  const auto share = [=](auto d, std::size_t i) PROXMC_KERNEL {
    const auto root = hn::Mul(at(d, gain, i), at(d, dynamics.scale, i));
    return hn::Mul(root, root);
  };
  const auto virial = [=](auto d, std::size_t i) PROXMC_KERNEL {
    return hn::Mul(hn::Sub(hn::Set(d, 1.0F), share(d, i)), hn::Mul(at(d, dynamics.position, i), force(d, dynamics, i)));
  };
  return {sumOverVectors(begin, end, virial), sumOverVectors(begin, end, share)};
}

void inverseRootKernel(ConstValues gain, ConstValues mass, Values result, std::size_t begin, std::size_t end) {
  forEachVector(begin, end, [=](auto d, std::size_t i) PROXMC_KERNEL {
    const auto sum = hn::MulAdd(at(d, gain, i), at(d, gain, i), at(d, mass, i));
    hn::StoreU(hn::Div(hn::Set(d, 1.0F), hn::Sqrt(sum)), d, result.data() + i);
  });
}

void addProductKernel(ConstValues a, ConstValues b, Values result) {
  forEachVector(0, result.size(), [=](auto d, std::size_t i) PROXMC_KERNEL {
    hn::StoreU(hn::MulAdd(at(d, a, i), at(d, b, i), at(d, result, i)), d, result.data() + i);
  });
}

} // namespace proxmc::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace proxmc::internal {

HWY_EXPORT(addScaledKernel);
HWY_EXPORT(distanceKernel);
HWY_EXPORT(productKernel);
HWY_EXPORT(cappedSumKernel);
HWY_EXPORT(misfitKernel);
HWY_EXPORT(gradientKernel);
HWY_EXPORT(multiplyKernel);
HWY_EXPORT(newtonKernel);
HWY_EXPORT(driftKernel);
HWY_EXPORT(diffuseKernel);
HWY_EXPORT(virialKernel);
HWY_EXPORT(inverseRootKernel);
HWY_EXPORT(addProductKernel);

namespace {

/// Runs `kernel(arguments…, begin, end)` over the blocks of a field.
template <class Kernel, class... Arguments>
void applyKernel(std::size_t count, Kernel kernel, const Arguments&... arguments) {
  forEachBlock(count, blockSize, [&](std::size_t begin, std::size_t end) { kernel(arguments..., begin, end); });
}

template <class Kernel, class... Arguments>
double sumKernel(std::size_t count, Kernel kernel, const Arguments&... arguments) {
  return sumOverBlocks(count, blockSize,
                       [&](std::size_t begin, std::size_t end) { return kernel(arguments..., begin, end); });
}

} // namespace

void addScaled(ConstValues a, float factor, ConstValues b, Values result) {
  applyKernel(a.size(), HWY_DYNAMIC_DISPATCH(addScaledKernel), a, factor, b, result);
}

double squaredDistance(ConstValues a, ConstValues b) {
  return sumKernel(a.size(), HWY_DYNAMIC_DISPATCH(distanceKernel), a, b);
}

double innerProduct(ConstValues a, ConstValues b) {
  return sumKernel(a.size(), HWY_DYNAMIC_DISPATCH(productKernel), a, b);
}

double cappedSum(ConstValues values, float cap) {
  return sumKernel(values.size(), HWY_DYNAMIC_DISPATCH(cappedSumKernel), values, cap);
}

double misfitEnergy(const DiagonalMisfit& misfit, ConstValues position) {
  return sumKernel(position.size(), HWY_DYNAMIC_DISPATCH(misfitKernel), misfit, position) / 2;
}

void misfitGradient(const DiagonalMisfit& misfit, ConstValues position, Values result) {
  applyKernel(result.size(), HWY_DYNAMIC_DISPATCH(gradientKernel), misfit, position, result);
}

void multiply(ConstValues a, ConstValues b, Values result) {
  for (std::size_t start = 0; start < a.size(); start += b.size()) {
    applyKernel(b.size(), HWY_DYNAMIC_DISPATCH(multiplyKernel), a.subspan(start), b, result.subspan(start));
  }
}

void multiply(float factor, Values values) {
  forEachBlock(values.size(), blockSize, [&](std::size_t begin, std::size_t end) {
    for (float& value : values.subspan(begin, end - begin)) {
      value *= factor;
    }
  });
}

void scalePart(ConstValues factors, std::size_t first, Values part) {
  if (!factors.empty()) {
    HWY_DYNAMIC_DISPATCH(multiplyKernel)(part, factors.subspan(first), part, 0, part.size());
  }
}

double newtonStep(const Dynamics& dynamics, float damping, Values result) {
  return sumKernel(result.size(), HWY_DYNAMIC_DISPATCH(newtonKernel), dynamics, damping, result);
}

double kickAndDrift(const Dynamics& dynamics, float kick, float drift, Values momentum, Values result) {
  return sumKernel(result.size(), HWY_DYNAMIC_DISPATCH(driftKernel), dynamics, kick, drift, momentum, result) / 2;
}

void kickAndDiffuse(const Dynamics& dynamics, float step, float persistence, const Draw& draw, Values momentum,
                    Values result) {
  forEachBlock(result.size(), blockSize, [&](std::size_t begin, std::size_t end) {
    alignas(64) float noise[blockSize];
    fillNormalBlock(draw, begin / blockSize, end - begin, noise);
    HWY_DYNAMIC_DISPATCH(diffuseKernel)(dynamics, step, persistence, noise, momentum, result, begin, end);
  });
}

SumPair virialSums(const Dynamics& dynamics, ConstValues gain) {
  return sumPairsOverBlocks(dynamics.position.size(), blockSize, [&](std::size_t begin, std::size_t end) {
    return HWY_DYNAMIC_DISPATCH(virialKernel)(dynamics, gain, begin, end);
  });
}

void addProductToPart(ConstValues a, ConstValues b, Values part) {
  if (b.empty()) {
    HWY_DYNAMIC_DISPATCH(addScaledKernel)(part, 1, a, part, 0, part.size());
  } else {
    HWY_DYNAMIC_DISPATCH(addProductKernel)(a, b, part);
  }
}

void sumOfAxisTerms(const std::array<Field, 3>& axisTerms, Values result) {
  const std::size_t nx = axisTerms[0].size();
  const std::size_t ny = axisTerms[1].size();
  forEachBlock(result.size() / nx, blockSize / nx + 1, [&](std::size_t begin, std::size_t end) {
    for (std::size_t row = begin; row < end; ++row) {
      const float constant = axisTerms[1][row % ny] + axisTerms[2][row / ny];
      std::transform(axisTerms[0].begin(), axisTerms[0].end(), &result[row * nx],
                     [=](float term) { return term + constant; });
    }
  });
}

void inverseRootSpectrum(ConstValues gain, ConstValues priorMass, Values result) {
  applyKernel(result.size(), HWY_DYNAMIC_DISPATCH(inverseRootKernel), gain, priorMass, result);
}

} // namespace proxmc::internal
#endif
