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

std::string ratioText(const std::optional<Estimate>& ratio) {
  return ratio ? ", ratio " + estimateText(*ratio) : "";
}

std::string uptakeText(const char* name, const MeasureChange& change) {
  return change.ratio || change.verdict != Change::Indeterminate
             ? text("  ", name, ": ", uptakeNameOf(change.verdict), ratioText(change.ratio), '\n')
             : "";
}

std::string unpairedText(const std::vector<Lesion>& lesions, const char* side,
                         const std::vector<std::uint32_t>& changed, const char* change) {
  std::string lines;
  for (const Lesion& lesion : lesions) {
    lines += text(titleOf(lesion), side, std::ranges::count(changed, lesion.label) > 0 ? change : "", '\n');
  }
  return lines;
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

std::string probabilityText(double probability) {
  return probability > 0.995 ? "over 99%" : text(std::lround(100 * probability), '%');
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
  if (const auto& burden = summary.burden; burden && (summary.lesions.size() > 1 || summary.labelsMade)) {
    lines += text("Burden:  ", burden->lesions, burden->lesions == 1 ? " lesion, " : " lesions, ",
                  estimateText(burden->volume), unit, ", total ", estimateText(burden->total), '\n');
    for (const ThresholdMeasures& own : burden->thresholds) {
      lines += text("  threshold ", nameOf(own.rule), ": ", estimateText(own.volume.value_or(Estimate())), unit,
                    ", total ", estimateText(own.total.value_or(Estimate())), '\n');
    }
  }
  if (summary.liver) {
    lines += text("Liver:   mean ", rounded(summary.liver->mean), ", SD ", rounded(summary.liver->sd, 2), '\n');
  }
  return lines;
}

std::string comparisonText(const Comparison& comparison) {
  std::string lines;
  for (const LesionChange& change : comparison.lesions) {
    lines += text(titleOf(change.before), nameOf(change.verdict), ratioText(change.volumeRatio),
                  change.reason.empty() ? "" : "; ", change.reason, '\n');
    if (change.beforeLabels != change.afterLabels) {
      lines += text("  labels: ", joined(change.beforeLabels, " and "), " before, ",
                    joined(change.afterLabels, " and "), " after\n");
    }
    lines += uptakeText("peak", change.peak) + uptakeText("total", change.total);
  }
  lines += unpairedText(comparison.onlyBefore, "only before", comparison.gone, ", gone") +
           unpairedText(comparison.onlyAfter, "only after", comparison.appeared, ", new");
  if (const BurdenChange& burden = comparison.burden;
      comparison.lesions.size() + comparison.onlyBefore.size() + comparison.onlyAfter.size() > 1) {
    lines += text("Burden:  ", nameOf(burden.volume.verdict), ratioText(burden.volume.ratio), '\n',
                  uptakeText("total", burden.total));
  }
  if (comparison.sharedBlurError == 0 && !comparison.blurs[0].errors.empty() && !comparison.blurs[1].errors.empty()) {
    lines += "Blur:    the scans' blurs seem to differ, so the doubt in both counts\n";
  }
  if (const auto& percist = comparison.percist) {
    const auto& category = percist->category;
    lines += text("PERCIST: ",
                  category ? text(nameOf(*category), ", with a probability of ",
                                  probabilityText(percist->probabilities.at(static_cast<std::size_t>(*category))))
                           : "none",
                  "; ", percist->reason, '\n');
  }
  return lines;
}

} // namespace proxmc::internal
