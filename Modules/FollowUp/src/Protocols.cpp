#include "Protocols.h"

#include "proxmc/FindBlur.h"

namespace proxmc::internal {

namespace {

/// Lengths that differ by less than this fraction are the same.
constexpr double sameLength = 0.02;

/// The square of the difference between the two blurs' estimates, over what independent errors would give it.
double disagreementOf(const BlurSummary& a, const BlurSummary& b, unsigned dimension) {
  const double variance = std::pow(a.meanLogSd(), 2) + std::pow(b.meanLogSd(), 2);
  if (variance == 0) {
    return areAlike(a.shape.fwhmMm, b.shape.fwhmMm, dimension) ? 0 : HUGE_VAL;
  }
  double apart = 0;
  for (std::size_t axis = 0; axis < dimension; ++axis) {
    const double ratio = a.shape.fwhmMm[axis] / b.shape.fwhmMm[axis];
    apart += std::isfinite(std::log(ratio)) ? std::log(ratio) / dimension : 0;
  }
  return apart * apart / variance;
}

} // namespace

bool areAlike(const Point& a, const Point& b, unsigned dimension) {
  return std::equal(a.begin(), a.begin() + dimension, b.begin(),
                    [](double x, double y) { return std::abs(x - y) <= sameLength * x; });
}

bool mayShareProtocol(const LesionSummary& before, const LesionSummary& after) {
  const auto& first = before.blur.noiseFwhmMm;
  const auto& second = after.blur.noiseFwhmMm;
  return areAlike(before.spacingMm, after.spacingMm, before.dimension) &&
         (!first || !second || isSameFilter(*first, *second)) &&
         disagreementOf(before.blur, after.blur, before.dimension) < 4;
}

double sharedBlurError(const LesionSummary& before, const LesionSummary& after) {
  return mayShareProtocol(before, after) ? std::max(1 - disagreementOf(before.blur, after.blur, before.dimension), 0.0)
                                         : 0;
}

} // namespace proxmc::internal
