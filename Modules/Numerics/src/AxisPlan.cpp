#include "AxisPlan.h"

#include <cmath>
#include <numbers>

namespace proxmc::internal {

AxisPlan::AxisPlan(std::size_t n, Boundary boundary)
    : fourier(n), realScale(static_cast<float>(1 / std::sqrt(static_cast<double>(n)))) {
  const bool cosine = boundary == Boundary::Mirror;
  for (std::size_t i = 0; i < n; ++i) {
    const std::size_t folded = i % 2 == 0 ? i / 2 : n - 1 - i / 2;
    const std::size_t place = cosine ? folded : i;
    forward.in.push_back(fourier.slots[place]);
    forward.out.push_back(static_cast<std::uint32_t>(i));
    inverse.in.push_back(fourier.slots[i]);
    // The inverse DFT is the forward one with its indices negated.
    inverse.out.push_back(static_cast<std::uint32_t>((n - place) % n));
  }
  const auto length = static_cast<double>(n);
  for (std::size_t k = 0; 2 * k < n; ++k) {
    const std::complex<float> turn(
        std::polar(1 / std::sqrt(2 * length), std::numbers::pi * static_cast<double>(k) / (2 * length)));
    const float half = realScale / 2;
    mixing.push_back(cosine ? std::array{turn.real(), turn.imag(), turn.imag(), -turn.real()}
                            : std::array{half, -half, half, half});
  }
}

std::size_t panelWorkSize(const AxisPlan& plan, std::size_t lines) {
  constexpr std::size_t pair = 2 * mostLanes;
  return (lines + pair - 1) / pair * pair * (plan.fourier.length + 1) + pair * plan.fourier.workLength;
}

} // namespace proxmc::internal
