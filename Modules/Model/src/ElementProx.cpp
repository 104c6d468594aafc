// Norms and constraints on the elements of a vector.
#include <numeric>

#include "Checks.h"
#include "proxmc/Prox.h"

namespace proxmc {

using namespace internal;

namespace {

double shrunk(double x, double threshold) {
  return std::copysign(std::max(std::abs(x) - threshold, 0.0), x);
}

double signOf(double x) {
  return x > 0 ? 1 : x < 0 ? -1 : 0;
}

template <class Value, class Prox, class Slope>
ProxTerm separable(Value value, Prox prox, Slope slope) {
  return {[=](ConstValues x) { return std::transform_reduce(x.begin(), x.end(), 0.0, std::plus(), value); },
          [=](ConstValues x, double lambda, Values result) {
            std::ranges::transform(x, result.begin(),
                                   [&](double own) { return static_cast<float>(prox(own, lambda)); });
          },
          [=](ConstValues x, Values result) {
            std::ranges::transform(x, result.begin(), [&](double own) { return static_cast<float>(slope(own)); });
          },
          prox};
}

/// The root of u + c uᵉ = x for positive c, e and x. In log u the left side is convex and rises, so Newton's method
/// falls to the root from any start above it.
double rootOfPower(double x, double c, double e) {
  double logU = std::min(std::log(x), std::log(x / c) / e);
  for (int iteration = 0; iteration < 100; ++iteration) {
    const double u = std::exp(logU);
    const double pull = c * std::exp(e * logU);
    const double step = (u + pull - x) / (u + e * pull);
    logU -= step;
    if (!(step > 1e-10)) {
      break;
    }
  }
  return std::exp(logU);
}

/// Calls `visit(start, length of the group's vector)`.
template <class Visit>
void forEachGroup(ConstValues x, std::size_t groupSize, const Visit& visit) {
  if (x.size() % groupSize != 0) {
    throw InputError(text("the point's ", x.size(), " elements do not divide into groups of ", groupSize));
  }
  for (std::size_t start = 0; start < x.size(); start += groupSize) {
    const ConstValues group = x.subspan(start, groupSize);
    visit(start, std::sqrt(std::transform_reduce(group.begin(), group.end(), 0.0, std::plus(),
                                                 [](double own) { return own * own; })));
  }
}

void scaleGroup(ConstValues group, double factor, Values result) {
  std::ranges::transform(group, result.begin(), [&](double own) { return static_cast<float>(factor * own); });
}

/// The threshold whose shrinkage brings x onto the ℓ1 ball, by Michelot's (1986) iteration.
double thresholdForBall(ConstValues x, double radius) {
  double threshold = 0;
  while (true) {
    double sum = 0;
    double count = 0;
    for (const float own : x) {
      sum += std::abs(own) > threshold ? std::abs(own) : 0;
      count += std::abs(own) > threshold ? 1 : 0;
    }
    if (!((sum - radius) / count > threshold)) {
      return threshold;
    }
    threshold = (sum - radius) / count;
  }
}

} // namespace

ProxTerm l1Norm(double weight) {
  return elasticNet(weight, 0);
}

ProxTerm elasticNet(double l1Weight, double l2Weight) {
  requireAtLeast(0, "a weight", l1Weight);
  requireAtLeast(0, "a weight", l2Weight);
  return separable([=](double x) { return l1Weight * std::abs(x) + l2Weight * x * x / 2; },
                   [=](double x, double lambda) { return shrunk(x, lambda * l1Weight) / (1 + lambda * l2Weight); },
                   [=](double x) { return l1Weight * signOf(x) + l2Weight * x; });
}

ProxTerm powerPenalty(double weight, double power) {
  requireAtLeast(0, "a weight", weight);
  requireAtLeast(1, "for a convex term, the power", power);
  if (power == 1 || power == 2 || weight == 0) {
    return elasticNet(power == 1 ? weight : 0, power == 2 ? 2 * weight : 0);
  }
  return separable([=](double x) { return weight * std::pow(std::abs(x), power); },
                   [=](double x, double lambda) {
                     return x == 0 ? 0 : std::copysign(rootOfPower(std::abs(x), lambda * weight * power, power - 1), x);
                   },
                   [=](double x) { return weight * power * std::copysign(std::pow(std::abs(x), power - 1), x); });
}

ProxTerm groupNorm(double weight, std::size_t groupSize) {
  requireAtLeast(0, "a weight", weight);
  requireAtLeast(1, "a group's size", static_cast<double>(groupSize));
  return {[=](ConstValues x) {
            double sum = 0;
            forEachGroup(x, groupSize, [&](std::size_t /*start*/, double length) { sum += weight * length; });
            return sum;
          },
          [=](ConstValues x, double lambda, Values result) {
            forEachGroup(x, groupSize, [&](std::size_t start, double length) {
              scaleGroup(x.subspan(start, groupSize), length > 0 ? shrunk(length, lambda * weight) / length : 0,
                         result.subspan(start));
            });
          },
          [=](ConstValues x, Values result) {
            forEachGroup(x, groupSize, [&](std::size_t start, double length) {
              scaleGroup(x.subspan(start, groupSize), length > 0 ? weight / length : 0, result.subspan(start));
            });
          }};
}

ProxTerm boxConstraint(double lower, double upper) {
  if (!(lower < upper)) {
    throw InputError(text("a box's lower bound, ", lower, ", must lie below its upper one, ", upper));
  }
  const auto low = static_cast<float>(lower);
  const auto high = static_cast<float>(upper);
  ProxTerm term = separable([=](double x) { return x >= low && x <= high ? 0 : HUGE_VAL; },
                            [=](double x, double /*lambda*/) { return std::clamp<double>(x, low, high); },
                            [](double /*x*/) { return 0.0; });
  // A gradient of zero would let ULA ignore the walls.
  term.gradient = nullptr;
  return term;
}

ProxTerm ballConstraint(Norm norm, double radius) {
  requireAtLeast(1e-30, "a ball's radius", radius);
  if (norm == Norm::Maximum) {
    return boxConstraint(-radius, radius);
  }
  const auto lengthOf = [norm](ConstValues x) {
    return norm == Norm::L1 ? l1Norm(1).value(x) : groupNorm(1, x.size()).value(x);
  };
  return {[=](ConstValues x) { return lengthOf(x) <= radius * (1 + constraintSlack) ? 0 : HUGE_VAL; },
          [=](ConstValues x, double /*lambda*/, Values result) {
            if (norm == Norm::L1) {
              l1Norm(thresholdForBall(x, radius)).prox(x, 1, result);
            } else {
              scaleGroup(x, std::min(radius / lengthOf(x), 1.0), result);
            }
          }};
}

} // namespace proxmc
