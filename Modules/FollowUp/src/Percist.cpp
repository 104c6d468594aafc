// The rules of PERCIST 1.0 (Wahl, Jacene, Kasamon and Lodge 2009), with their probabilities by simulation.
#include "Percist.h"

#include <cmath>
#include <functional>
#include "Protocols.h"

#include "proxmc/Distributions.h"
#include "proxmc/Random.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// A response or a progression changes the SULpeak by both of these.
constexpr double leastShare = 0.3;
constexpr double leastUnits = 0.8;
/// The total lesion glycolysis that is progression, if the SULpeak has not fallen.
constexpr double progressiveTotal = 1.75;
/// How far the two scans' livers may differ, as a share of the larger and in SUL, and their uptake times.
constexpr double mostLiverShare = 0.2;
constexpr double mostLiverUnits = 0.3;
constexpr double mostUptakeGapMinutes = 15;
constexpr double leastUptakeMinutes = 50;
/// They give a probability to within 0.005.
constexpr std::size_t draws = 10000;

bool rises(double before, double after) {
  return after >= (1 + leastShare) * before && after - before >= leastUnits;
}

bool falls(double before, double after) {
  return after <= (1 - leastShare) * before && before - after >= leastUnits;
}

bool holds(const std::vector<std::uint32_t>& labels, std::uint32_t label) {
  return std::ranges::find(labels, label) != labels.end();
}

class Assessment {
public:
  Assessment(const LesionSummary& before, const LesionSummary& after, const Comparison& comparison, double extraSd)
      : m_before(before),
        m_after(after),
        m_comparison(comparison),
        m_extraSd(extraSd),
        m_liverAfter(after.liver.value_or(LiverReference()).mean) {}

  /// The category, and what decides it, for errors that `normal` draws in SDs.
  [[nodiscard]] std::pair<Response, const char*> categoryFor(const std::function<double()>& normal) const {
    const std::array scales{std::exp(m_extraSd * normal()), std::exp(m_extraSd * normal())};
    const auto peakOf = [&](const Lesion& lesion, std::size_t scan) {
      return scales[scan] * (lesion.imagePeak.value_or(0) + lesion.imagePeakSd.value_or(0) * normal());
    };
    double before = 0;
    // A search shows nothing of the lesions that are below its level.
    double after = m_after.fociLevel.value_or(0);
    bool anotherRises = false;
    bool appeared = false;
    const auto noteAfter = [&](const Lesion& lesion, double peak) {
      after = std::max(after, peak);
      // A focus that a search finds may have lain just below its level before.
      appeared = appeared || (holds(m_comparison.appeared, lesion.label) && peak > m_liverAfter &&
                              (!m_before.fociLevel || rises(*m_before.fociLevel, peak)));
    };
    for (const LesionChange& change : m_comparison.lesions) {
      const std::array peaks{peakOf(change.before, 0), peakOf(change.after, 1)};
      before = std::max(before, peaks[0]);
      noteAfter(change.after, peaks[1]);
      anotherRises = anotherRises || rises(peaks[0], peaks[1]);
    }
    for (const Lesion& lesion : m_comparison.onlyBefore) {
      before = std::max(before, peakOf(lesion, 0));
    }
    for (const Lesion& lesion : m_comparison.onlyAfter) {
      noteAfter(lesion, peakOf(lesion, 1));
    }

    const Estimate total = m_comparison.burden.total.ratio.value_or(Estimate{1, 1, 1});
    const double totalSd =
        std::log(total.upper / std::max(total.estimate, 1e-30)) / normalQuantile((1 + m_comparison.level) / 2);
    // The ratio's interval already holds the repeatability, which was drawn above.
    const double ownSd = std::sqrt(std::max(totalSd * totalSd - 2 * m_extraSd * m_extraSd, 0.0));
    const double totalRatio = total.estimate * scales[1] / scales[0] * std::exp(std::min(ownSd * normal(), 50.0));
    if (appeared) {
      return {Response::Progressive, "there is a new lesion that is hotter than the liver"};
    }
    if (rises(before, after)) {
      return {Response::Progressive, "the highest SULpeak rose by at least 30% and 0.8"};
    }
    if (totalRatio >= progressiveTotal && after >= before) {
      return {Response::Progressive,
              "the total lesion glycolysis rose by at least 75%, and the highest SULpeak did not fall"};
    }
    if (after < m_liverAfter) {
      return {Response::Complete, "no lesion is as hot as the liver; check that none stands out from the blood pool"};
    }
    if (falls(before, after)) {
      return anotherRises ? std::pair(Response::Stable,
                                      "the highest SULpeak fell, but another lesion's rose by at least 30% and 0.8")
                          : std::pair(Response::Partial, "the highest SULpeak fell by at least 30% and 0.8");
    }
    return {Response::Stable, "the highest SULpeak changed by less than 30% or less than 0.8"};
  }

private:
  const LesionSummary& m_before;
  const LesionSummary& m_after;
  const Comparison& m_comparison;
  double m_extraSd;
  double m_liverAfter;
};

std::optional<double> highestPeakOf(const LesionSummary& summary) {
  std::optional<double> highest;
  for (const Lesion& lesion : summary.lesions) {
    highest = std::max(highest, lesion.imagePeak);
  }
  return highest;
}

std::vector<std::string> deviationsOf(const LesionSummary& before, const LesionSummary& after, double liverBefore,
                                      double liverAfter) {
  std::vector<std::string> deviations;
  if (before.unit.empty() || after.unit.empty()) {
    deviations.emplace_back("a scan does not state its unit, and is taken to be in SUL");
  }
  if (std::abs(liverAfter - liverBefore) >
      std::min(mostLiverUnits, mostLiverShare * std::max(liverBefore, liverAfter))) {
    deviations.push_back(text("the liver's mean went from ", rounded(liverBefore), " to ", rounded(liverAfter),
                              ", by more than 20% or 0.3"));
  }
  if (const auto& first = before.uptakeMinutes, second = after.uptakeMinutes;
      first && second &&
      (std::abs(*second - *first) > mostUptakeGapMinutes || std::min(*first, *second) < leastUptakeMinutes)) {
    deviations.push_back(text("the scans began ", rounded(*first), " and ", rounded(*second),
                              " minutes after their injections, which should be at least 50 and at most 15 apart"));
  }
  if (!mayShareProtocol(before, after)) {
    deviations.emplace_back("the scans differ in their blur, which changes a small lesion's SULpeak");
  }
  return deviations;
}

} // namespace

Percist percistOf(const LesionSummary& before, const LesionSummary& after, const Comparison& comparison,
                  double extraSd) {
  Percist result;
  const auto isLean = [](const std::string& unit) { return unit.empty() || unit.starts_with("SUVlbm"); };
  if (!before.liver || !after.liver) {
    result.reason = "only one result has a liver reference; give both --liver or --liver-point";
    return result;
  }
  if (!isLean(before.unit) || !isLean(after.unit) ||
      (!before.unit.empty() && !after.unit.empty() && before.unit != after.unit)) {
    result.reason = "it needs both scans in the same SUV by lean body mass; measure them with --suv-kind james";
    return result;
  }
  const double least = result.leastMeasurable.emplace(1.5 * before.liver->mean + 2 * before.liver->sd);
  result.peakBefore = highestPeakOf(before);
  result.peakAfter = highestPeakOf(after);
  result.deviations = deviationsOf(before, after, before.liver->mean, after.liver->mean);
  if (!(result.peakBefore >= least)) {
    result.reason = text("no lesion was measurable before: that takes a SULpeak of ", rounded(least),
                         ", which is 1.5 times the liver's mean and two SDs");
    return result;
  }
  for (const Lesion& lesion : comparison.onlyBefore) {
    if (lesion.measures && !holds(comparison.gone, lesion.label)) {
      result.reason = text("the second scan does not reach the place of label ", lesion.label);
      return result;
    }
  }
  const bool hidden = after.fociLevel > result.peakAfter && after.fociLevel >= after.liver->mean;
  if (hidden && !falls(result.peakBefore.value_or(0), after.fociLevel.value_or(0))) {
    result.reason =
        "the second scan's SULpeak lies below the level of its search, which is too high to tell a response; lower it, "
        "or give regions";
    return result;
  }

  const Assessment assessment(before, after, comparison, extraSd);
  Field normals(2 * (before.lesions.size() + after.lesions.size()) + 3);
  std::array<std::size_t, 4> counts{};
  for (std::size_t draw = 0; draw < draws; ++draw) {
    fillNormal({0, 0, draw}, normals);
    std::size_t next = 0;
    ++counts.at(static_cast<std::size_t>(assessment.categoryFor([&] { return normals[next++]; }).first));
  }
  std::ranges::transform(counts, result.probabilities.begin(),
                         [](std::size_t count) { return static_cast<double>(count) / draws; });
  const auto [category, reason] = assessment.categoryFor([] { return 0.0; });
  result.category = category;
  result.reason = reason;
  if (hidden && category == Response::Partial) {
    result.reason += "; it may be complete, which only regions at the lesions' places can show";
  }
  return result;
}

} // namespace proxmc::internal
