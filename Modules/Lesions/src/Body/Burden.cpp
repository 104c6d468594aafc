#include "proxmc/Burden.h"

#include <cmath>

namespace proxmc::internal {

namespace {

/// Lesions that are not ok may hold this share of a sum's volume, which is about the width of its interval.
constexpr double mostDoubtfulShare = 0.1;

/// Each end of the interval is found from the same ends of the terms' (Zou and Donner 2008).
class Sum {
public:
  void add(const Estimate& term, const ErrorShares& shares) {
    m_estimate += term.estimate;
    const std::array reach{term.estimate - term.lower, term.upper - term.estimate};
    for (std::size_t end = 0; end < 2; ++end) {
      m_common[end] += std::sqrt(shares.common) * reach[end];
      m_ownSquares[end] += (1 - shares.common) * reach[end] * reach[end];
      m_noiseSquares += shares.noise * reach[end] * reach[end];
    }
  }

  [[nodiscard]] Estimate estimate() const {
    return {m_estimate, m_estimate - std::sqrt(square(0)), m_estimate + std::sqrt(square(1))};
  }

  [[nodiscard]] ErrorShares shares() const {
    const double all = square(0) + square(1);
    return all > 0 ? ErrorShares{std::min(m_noiseSquares / all, 1.0), 1 - (m_ownSquares[0] + m_ownSquares[1]) / all}
                   : ErrorShares();
  }

private:
  [[nodiscard]] double square(std::size_t end) const { return m_common[end] * m_common[end] + m_ownSquares[end]; }

  double m_estimate = 0;
  std::array<double, 2> m_common{};
  std::array<double, 2> m_ownSquares{};
  double m_noiseSquares = 0;
};

struct Sums {
  Sum volume;
  Sum total;
  /// The volume under each status.
  std::array<double, 4> byStatus{};

  void add(const Estimate& ownVolume, const Estimate& ownTotal, const MeasureShares& shares, LesionStatus status) {
    volume.add(ownVolume, shares.volume);
    total.add(ownTotal, shares.total);
    byStatus.at(static_cast<std::size_t>(status)) += ownVolume.estimate;
  }

  [[nodiscard]] LesionStatus status() const {
    const double all = volume.estimate().estimate;
    const auto* worst = std::max_element(byStatus.begin() + 1, byStatus.end());
    return all == 0                                       ? LesionStatus::NotDetected
           : byStatus[0] >= (1 - mostDoubtfulShare) * all ? LesionStatus::Ok
                                                          : static_cast<LesionStatus>(worst - byStatus.begin());
  }
};

} // namespace

Burden burdenOf(const std::vector<const Lesion*>& lesions, const std::vector<ThresholdRule>& rules) {
  Sums own;
  std::vector<Sums> above(rules.size());
  std::size_t count = 0;
  for (const Lesion* lesion : lesions) {
    if (const auto& measures = lesion->measures) {
      own.add(measures->volume, measures->total, measures->shares, lesion->status);
      ++count;
    }
    for (std::size_t rule = 0; rule < std::min(rules.size(), lesion->thresholds.size()); ++rule) {
      const ThresholdMeasures& threshold = lesion->thresholds[rule];
      // A share of the peak of a region with no lesion is most of its background.
      if (threshold.volume && threshold.total && (lesion->measures || !rules[rule].percentOfPeak)) {
        above[rule].add(*threshold.volume, *threshold.total, threshold.shares, threshold.status);
      }
    }
  }
  Burden burden{
      count, own.status(), own.volume.estimate(), own.total.estimate(), {own.volume.shares(), own.total.shares()}};
  for (std::size_t rule = 0; rule < rules.size(); ++rule) {
    const Sums& sums = above[rule];
    burden.thresholds.push_back({rules[rule],
                                 rules[rule].percentOfPeak ? std::nullopt : std::optional(rules[rule].value),
                                 sums.status(),
                                 "",
                                 sums.volume.estimate(),
                                 std::nullopt,
                                 sums.total.estimate(),
                                 {sums.volume.shares(), sums.total.shares()}});
  }
  return burden;
}

} // namespace proxmc::internal
