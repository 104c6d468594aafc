// Lesions as lines of text.
#include <iomanip>

#include "Measures.h"
#include "proxmc/LesionReport.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

std::string titleOf(const Lesion& lesion) {
  return text("Label ", lesion.label, lesion.name.empty() ? "" : " (" + lesion.name + ")", ": ");
}

} // namespace

std::string estimateText(const Estimate& estimate, const char* before, const char* between, const char* after) {
  const double width = std::max(estimate.upper - estimate.lower, 1e-4 * std::abs(estimate.estimate));
  const int decimals = width > 0 ? std::clamp(static_cast<int>(std::ceil(0.7 - std::log10(width))), 0, 20) : 2;
  // What rounds to zero has no sign.
  const auto shown = [&](double value) { return std::abs(value) < std::pow(0.1, decimals) / 2 ? 0 : value; };
  return text(std::fixed, std::setprecision(decimals), shown(estimate.estimate), before, shown(estimate.lower), between,
              shown(estimate.upper), after);
}

std::string lesionsText(const LesionSummary& summary) {
  const char* unit = summary.dimension == 2 ? " mm2" : " mL";
  std::string lines;
  for (const Lesion& lesion : summary.lesions) {
    lines += text(titleOf(lesion), nameOf(lesion.status),
                  lesion.measures ? ", " + estimateText(lesion.measures->volume) + unit : "", '\n');
    for (const ThresholdMeasures& own : lesion.thresholds) {
      lines += text("  threshold ", nameOf(own.rule), ": ", nameOf(own.status),
                    own.volume ? ", " + estimateText(*own.volume) + unit : "", own.reason.empty() ? "" : "; ",
                    own.reason, '\n');
    }
  }
  return lines;
}

std::string comparisonText(const Comparison& comparison) {
  std::string lines;
  for (const LesionChange& change : comparison.lesions) {
    lines += text(titleOf(change.before), nameOf(change.verdict),
                  change.volumeRatio ? ", ratio " + estimateText(*change.volumeRatio) : "",
                  change.reason.empty() ? "" : "; ", change.reason, '\n');
  }
  for (const Lesion& lesion : comparison.onlyBefore) {
    lines += titleOf(lesion) + "only before\n";
  }
  for (const Lesion& lesion : comparison.onlyAfter) {
    lines += titleOf(lesion) + "only after\n";
  }
  return lines;
}

} // namespace proxmc::internal
