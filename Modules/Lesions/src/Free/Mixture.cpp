#include "Free/Mixture.h"

#include <algorithm>
#include <numeric>

namespace proxmc::internal {

double Mixture::above(double value) const {
  return sumOf(m_parts, [&](const Part& part) {
    const double t = (part.mean - value) / part.scale;
    const double sine = t / std::sqrt(4 + t * t);
    return part.weight * (0.5 + sine * (3 - sine * sine) / 4);
  });
}

double Mixture::quantileFrom(double least, double probability) const {
  constexpr double reach = 100;
  double low = HUGE_VAL;
  double high = -HUGE_VAL;
  for (const Part& part : m_parts) {
    low = std::min(low, part.mean - reach * part.scale);
    high = std::max({high, part.mean + reach * part.scale, least + part.scale});
  }
  low = std::max(low, least);
  const double wanted = above(low) * (1 - probability);
  for (int halving = 0; halving < 36; ++halving) {
    const double middle = std::midpoint(low, high);
    (above(middle) > wanted ? low : high) = middle;
  }
  return high;
}

} // namespace proxmc::internal
