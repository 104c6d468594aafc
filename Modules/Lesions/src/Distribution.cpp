#include "Distribution.h"

#include <numeric>

#include "proxmc/Normal.h"

namespace proxmc::internal {

double StudentT::quantile(double probability) const {
  const double z = normalQuantile(probability);
  // Fisher's expansion of Student's quantile.
  return mean + sd * z * (1 + (z * z + 1) / (4 * freedom));
}

double StudentT::positiveQuantile(double probability) const {
  // Beyond five SDs the model is at fault, and the cut is not followed further.
  const double cut = std::clamp(-mean / sd, -40.0, 5.0);
  const double above = normalCdf(-cut) * (1 - probability);
  return std::max(StudentT{std::max(mean, -cut * sd), sd, freedom}.quantile(1 - above), 1e-6 * sd);
}

StudentT predictiveOf(const std::vector<double>& values) {
  const auto n = static_cast<double>(values.size());
  double mean = 0;
  for (const double value : values) {
    mean += value / n;
  }
  double variance = 1e-300;
  for (const double value : values) {
    variance += std::pow(value - mean, 2) / (n - 1) * (1 + 1 / n);
  }
  return {mean, std::sqrt(variance), n - 1};
}

double correlationOf(const std::vector<double>& a, const std::vector<double>& b) {
  const StudentT first = predictiveOf(a);
  const StudentT second = predictiveOf(b);
  const auto n = static_cast<double>(a.size());
  double sum = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    sum += (a[i] - first.mean) / first.sd * (b[i] - second.mean) / second.sd;
  }
  return sum * (1 + 1 / n) / (n - 1);
}

double Mixture::above(double value) const {
  double sum = 0;
  for (const Part& part : m_parts) {
    const double t = (part.mean - value) / part.scale;
    const double sine = t / std::sqrt(4 + t * t);
    sum += part.weight * (0.5 + sine * (3 - sine * sine) / 4);
  }
  return sum;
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

Estimate intervalOf(double level, const std::function<double(double)>& quantile) {
  const auto [lower, upper] = std::minmax({quantile((1 - level) / 2), quantile((1 + level) / 2)});
  return {quantile(0.5), lower, upper};
}

} // namespace proxmc::internal
