#include "FourierPlan.h"

#include <algorithm>
#include <limits>
#include <numbers>

namespace proxmc::internal {

namespace {

using Complex = std::complex<double>;

Complex root(std::size_t k, std::size_t n) {
  return std::polar(1.0, -2 * std::numbers::pi * static_cast<double>(k % n) / static_cast<double>(n));
}

/// Largest first: the first pass needs no twiddles, which saves the most there.
std::vector<std::size_t> radices(std::size_t n) {
  std::vector<std::size_t> result;
  std::size_t twos = 0;
  for (; n % 2 == 0; n /= 2) {
    ++twos;
  }
  while (twos > 0) {
    const std::size_t taken = twos == 4 ? 2 : std::min<std::size_t>(twos, 3);
    result.push_back(std::size_t{1} << taken);
    twos -= taken;
  }
  for (std::size_t p = 3; p * p <= n; p += 2) {
    for (; n % p == 0; n /= p) {
      result.push_back(p);
    }
  }
  if (n > 1) {
    result.push_back(n);
  }
  std::sort(result.rbegin(), result.rend());
  return result;
}

/// Roughly the cycles of a transform without Rader passes.
double directCost(std::size_t n) {
  double perValue = 0;
  for (const std::size_t radix : radices(n)) {
    if (radix > largestDirectPrime) {
      return std::numeric_limits<double>::infinity();
    }
    perValue += 2 + (radix % 2 == 0 ? 0.3 : 0.5) * static_cast<double>(radix);
  }
  return perValue * static_cast<double>(n);
}

std::size_t convolutionLength(std::size_t prime) {
  std::size_t best = prime - 1;
  double least = directCost(best);
  for (std::size_t n = 2 * prime - 3; n < 2 * prime + prime / 2; ++n) {
    if (const double cost = n % 4 == 0 ? directCost(n) : least; cost < least) {
      best = n;
      least = cost;
    }
  }
  return best;
}

std::vector<std::uint32_t> primitivePowers(std::size_t prime) {
  for (std::size_t generator = 2;; ++generator) {
    std::vector<std::uint32_t> powers{1};
    for (std::size_t power = generator; power != 1; power = power * generator % prime) {
      powers.push_back(static_cast<std::uint32_t>(power));
    }
    if (powers.size() == prime - 1) {
      return powers;
    }
  }
}

/// Runs a plan in double, for tables that must be more accurate than the transform that uses them.
std::vector<Complex> preciseTransform(const FourierPlan& plan, const std::vector<Complex>& input) {
  std::vector<Complex> values(plan.length);
  for (std::size_t i = 0; i < plan.length; ++i) {
    values[plan.slots[i]] = input[i];
  }
  for (const FourierStage& stage : plan.stages) {
    const std::size_t block = stage.radix * stage.span;
    std::vector<Complex> next(plan.length);
    for (std::size_t i = 0; i < plan.length; ++i) {
      for (std::size_t q = 0; q < stage.radix; ++q) {
        next[i] += values[i - i % block + q * stage.span + i % stage.span] * root(q * (i % block), block);
      }
    }
    values = std::move(next);
  }
  return values;
}

FourierStage makeStage(std::size_t radix, std::size_t span) {
  FourierStage stage;
  stage.radix = radix;
  stage.span = span;
  for (std::size_t j = 0; j < span; ++j) {
    for (std::size_t q = 1; q < radix; ++q) {
      stage.twiddles.emplace_back(root(j * q, radix * span));
    }
  }
  if (radix > largestDirectPrime) {
    stage.rader = std::make_shared<RaderPlan>(radix);
  } else if (radix % 2 == 1) {
    for (std::size_t k = 1; k <= radix / 2 + 1; ++k) {
      for (std::size_t j = 1; j <= radix / 2; ++j) {
        stage.roots.emplace_back(root(j * k, radix));
      }
    }
  }
  return stage;
}

} // namespace

FourierPlan::FourierPlan(std::size_t n) : length(n), slots(n) {
  std::size_t span = 1;
  for (const std::size_t radix : radices(n)) {
    stages.push_back(makeStage(radix, span));
    span *= radix;
    if (const auto& rader = stages.back().rader) {
      workLength = std::max(workLength, 2 * rader->convolution.length);
    }
  }
  for (std::size_t i = 0; i < n; ++i) {
    std::size_t rest = i;
    for (std::size_t s = stages.size(); s-- > 0;) {
      slots[i] += static_cast<std::uint32_t>(rest % stages[s].radix * stages[s].span);
      rest /= stages[s].radix;
    }
  }
}

RaderPlan::RaderPlan(std::size_t prime) : convolution(convolutionLength(prime)), powers(primitivePowers(prime)) {
  const std::size_t cycle = prime - 1;
  const std::size_t n = convolution.length;
  std::vector<Complex> kernel(n);
  for (std::size_t s = 0; s < cycle; ++s) {
    kernel[s] = root(powers[(cycle - s) % cycle], prime);
    kernel[(n - s) % n] = root(powers[s], prime);
  }
  for (const Complex& value : preciseTransform(convolution, kernel)) {
    spectrum.emplace_back(value / static_cast<double>(n));
  }
}

} // namespace proxmc::internal
