// Lesions as CSV.
#include <iomanip>

#include "Measures.h"
#include "proxmc/LesionReport.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

std::string numberCell(std::optional<double> value) {
  return value ? text(std::setprecision(7), *value) : "";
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

} // namespace proxmc::internal
