#include "AxisPlan.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace proxmc::internal {

AxisPlan::AxisPlan(std::size_t n, Boundary boundary)
    : length(n), realScale(static_cast<float>(1 / std::sqrt(static_cast<double>(n)))) {
  const bool cosine = boundary == Boundary::Mirror;
  std::vector<std::uint32_t> order(n);
  for (std::uint32_t i = 0; i < n; ++i) {
    const std::size_t folded = i % 2 == 0 ? i / 2 : n - 1 - i / 2;
    order[cosine ? folded : i] = i;
  }
  forward = FourierPlan::fromRows(order);
  // The inverse DFT is the forward one with its indices negated.
  std::reverse(order.begin() + 1, order.end());
  inverse = FourierPlan::toRows(order);
  workSlots = std::max(forward.workLength, inverse.workLength);

  for (std::size_t k = 0; 2 * k < n; ++k) {
    const double twice = 2 * static_cast<double>(n);
    const std::complex<float> turn(std::polar(1 / std::sqrt(twice), std::numbers::pi * static_cast<double>(k) / twice));
    const float half = realScale / 2;
    mixing.push_back(cosine ? std::array{turn.real(), turn.imag(), turn.imag(), -turn.real()}
                            : std::array{half, -half, half, half});
  }
}

} // namespace proxmc::internal
