// Lesions as CSV, and as lines of text.
#include <iomanip>

#include "Measures.h"
#include "proxmc/LesionReport.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

std::string numberCell(std::optional<double> value) {
  return value ? text(std::setprecision(7), *value) : "";
}

std::string titleOf(const Lesion& lesion) {
  return text("Label ", lesion.label, lesion.name.empty() ? "" : " (" + lesion.name + ")", ": ");
}

} // namespace

std::string textCell(const std::string& value) {
  std::string cell;
  bool starts = true;
  for (const char c : cleanName(value)) {
    cell += starts && std::string_view("=+-@").find(c) != std::string_view::npos ? "'" : "";
    cell += c == '"' ? std::string(2, c) : std::string(1, c);
    starts = c == ';' || (starts && (c == ' ' || c == '"'));
  }
  return cell.find_first_of("\",;") == std::string::npos ? cell : '"' + cell + '"';
}

std::string estimateText(const Estimate& estimate, const char* before, const char* between, const char* after) {
  const double width = std::max(estimate.upper - estimate.lower, 1e-4 * std::abs(estimate.estimate));
  const int decimals = width > 0 ? std::clamp(static_cast<int>(std::ceil(0.7 - std::log10(width))), 0, 20) : 2;
  return text(std::fixed, std::setprecision(decimals), estimate.estimate, before, estimate.lower, between,
              estimate.upper, after);
}

std::string lesionsCsv(const LesionSummary& summary, const LesionInputs& inputs) {
  std::string csv = "label,name,status";
  for (const auto& [key, estimate] : estimatesOf({}, summary.dimension)) {
    csv += text(',', key, ',', key, "_lower,", key, "_upper");
  }
  for (const auto& [key, value] : valuesOf({}, summary.dimension)) {
    csv += ',' + key;
  }
  csv += ",polarity,level,unit,reason,warnings,scan\n";
  for (const Lesion& lesion : summary.lesions) {
    csv += text(lesion.label, ',', textCell(lesion.name), ',', nameOf(lesion.status));
    for (const auto& [key, e] : estimatesOf(lesion, summary.dimension)) {
      csv += e ? text(',', numberCell(e->estimate), ',', numberCell(e->lower), ',', numberCell(e->upper)) : ",,,";
    }
    for (const auto& [key, value] : valuesOf(lesion, summary.dimension)) {
      csv += ',' + numberCell(value);
    }
    csv += text(',',
                !lesion.measures        ? ""
                : lesion.measures->cold ? "cold"
                                        : "hot",
                ',', summary.level, ',', textCell(inputs.input.unit), ',', textCell(lesion.reason), ',',
                textCell(joined(lesion.warnings, " | ")), ',', textCell(inputs.scanName), '\n');
  }
  return csv;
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
