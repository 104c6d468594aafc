#include "Factors.h"

#include <array>
#include <limits>
#include <map>
#include <numeric>

#include "FourierPlan.h"

namespace proxmc::internal {

namespace {

// Costs are in vector operations for each complex value. A pass's load and store were measured to take about six.
constexpr double passCost = 6;
constexpr double twiddleCost = 4;
constexpr std::array<double, largestRadix + 1> butterflyCost{0, 0,  2,  4,  4,  7,  6,  10, 7,  10, 9,  14,
                                                             8, 16, 12, 11, 10, 22, 14, 25, 13, 16, 18, 30};

/// Searches the splits of lengths into radices.
class Splits {
public:
  struct Best {
    /// Infinite if the length has a larger prime.
    double cost = std::numeric_limits<double>::infinity();
    std::size_t last = 1;
  };

  Best of(std::size_t n) {
    if (n <= largestRadix) {
      return {passCost + butterflyCost[n], n};
    }
    if (const auto known = m_known.find(n); known != m_known.end()) {
      return known->second;
    }
    Best best;
    for (std::size_t radix = 2; radix <= largestRadix; ++radix) {
      if (n % radix == 0) {
        const double cost = of(n / radix).cost + of(radix).cost + (std::gcd(radix, n / radix) == 1 ? 0 : twiddleCost);
        best = cost < best.cost ? Best{cost, radix} : best;
      }
    }
    return m_known[n] = best;
  }

private:
  std::map<std::size_t, Best> m_known;
};

} // namespace

std::size_t lastFactor(std::size_t n) {
  std::size_t rough = n;
  for (std::size_t p = 2; p <= largestRadix; ++p) {
    while (rough % p == 0) {
      rough /= p;
    }
  }
  if (rough < n) {
    return Splits().of(n / rough).last;
  }
  for (std::size_t p = largestRadix + 1; p * p <= n; ++p) {
    if (n % p == 0) {
      return p;
    }
  }
  return n;
}

std::size_t convolutionLength(std::size_t prime) {
  Splits splits;
  const auto costOf = [&](std::size_t n) { return splits.of(n).cost * static_cast<double>(n); };
  std::size_t best = prime - 1;
  for (std::size_t n = 2 * prime - 2; n < 2 * prime + prime / 2; n += 2) {
    best = costOf(n) < costOf(best) ? n : best;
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

} // namespace proxmc::internal
