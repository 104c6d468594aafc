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
  return text(std::fixed, std::setprecision(decimals), estimate.estimate, before, estimate.lower, between,
              estimate.upper, after);
}

std::string lesionsText(const LesionSummary& summary) {
  std::string lines;
  for (const Lesion& lesion : summary.lesions) {
    lines += text(
        titleOf(lesion), nameOf(lesion.status),
        lesion.measures ? ", " + estimateText(lesion.measures->volume) + (summary.dimension == 2 ? " mm2" : " mL") : "",
        '\n');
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
