#include "proxmc/Distributions.h"

#include <algorithm>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/students_t.hpp>
#include <numeric>
#include "proxmc/Field.h"

namespace proxmc::internal {

namespace {

namespace policies = boost::math::policies;
/// An argument out of range gives NaN or infinity, as the standard library's functions do.
using Policy = policies::policy<policies::promote_double<false>, policies::domain_error<policies::ignore_error>,
                                policies::overflow_error<policies::ignore_error>>;
using Student = boost::math::students_t_distribution<double, Policy>;

} // namespace

double normalCdf(double z) {
  return std::erfc(-z / std::numbers::sqrt2) / 2;
}

double normalQuantile(double p) {
  return quantile(boost::math::normal_distribution<double, Policy>(), p);
}

double StudentT::quantile(double probability) const {
  return mean + sd * boost::math::quantile(Student(freedom), probability);
}

double StudentT::positiveQuantile(double probability) const {
  // Beyond five SDs the model is at fault, and the cut is not followed further.
  const double cut = std::clamp(-mean / sd, -40.0, 5.0);
  const double above = cdf(Student(freedom), -cut) * (1 - probability);
  return std::max(StudentT{std::max(mean, -cut * sd), sd, freedom}.quantile(1 - above), 1e-6 * sd);
}

StudentT predictiveOf(const std::vector<double>& values) {
  const auto n = static_cast<double>(values.size());
  const double mean = sumOf(values, [&](double value) { return value / n; });
  const double variance =
      1e-300 + sumOf(values, [&](double value) { return std::pow(value - mean, 2) / (n - 1) * (1 + 1 / n); });
  return {mean, std::sqrt(variance), n - 1};
}

double slopeOf(const std::vector<double>& x, const std::vector<double>& y) {
  const StudentT across = predictiveOf(x);
  const double mean = predictiveOf(y).mean;
  const auto n = static_cast<double>(x.size());
  const double sum = std::inner_product(x.begin(), x.end(), y.begin(), 0.0, std::plus(),
                                        [&](double a, double b) { return (a - across.mean) / across.sd * (b - mean); });
  return sum / across.sd * (1 + 1 / n) / (n - 1);
}

double correlationOf(const std::vector<double>& a, const std::vector<double>& b) {
  return slopeOf(a, b) * predictiveOf(a).sd / predictiveOf(b).sd;
}

Estimate intervalOf(double level, const std::function<double(double)>& quantile) {
  const auto [lower, upper] = std::minmax({quantile((1 - level) / 2), quantile((1 + level) / 2)});
  return {quantile(0.5), lower, upper};
}

} // namespace proxmc::internal
