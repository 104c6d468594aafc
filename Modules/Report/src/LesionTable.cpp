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

struct Cell {
  std::string column;
  std::string value;
};

void addEstimate(const std::string& key, const std::optional<Estimate>& estimate, std::vector<Cell>& row) {
  for (const auto& [ending, part] : {std::pair("", &Estimate::estimate), std::pair("_lower", &Estimate::lower),
                                     std::pair("_upper", &Estimate::upper)}) {
    row.push_back({key + ending, estimate ? numberCell((*estimate).*part) : ""});
  }
}

/// Scripts may count columns, so the envelope's and later ones come after all others.
std::vector<Cell> rowOf(const Lesion& lesion, const LesionSummary& summary, const LesionInputs& inputs) {
  std::vector<Cell> row{
      {"label", text(lesion.label)}, {"name", textCell(lesion.name)}, {"status", text(nameOf(lesion.status))}};
  std::vector<Cell> last;
  for (const auto& [key, estimate] : estimatesOf(lesion, summary.dimension)) {
    addEstimate(key, estimate, key.starts_with("envelope") ? last : row);
  }
  for (const auto& [key, value] : valuesOf(lesion, summary.dimension)) {
    (key == "image_max" || key == "image_peak" ? last : row).push_back({key, numberCell(value)});
  }
  row.insert(row.end(),
             {{"polarity", lesion.measures ? text(nameOf(lesion.measures->cold ? Polarity::Cold : Polarity::Hot)) : ""},
              {"level", text(summary.level)},
              {"unit", textCell(inputs.input.unit)},
              {"reason", textCell(lesion.reason)},
              {"warnings", textCell(joined(lesion.warnings, " | "))},
              {"scan", textCell(inputs.title)}});
  row.insert(row.end(), last.begin(), last.end());
  for (const ThresholdMeasures& threshold : lesion.thresholds) {
    const std::string prefix = thresholdKey(threshold.rule) + '_';
    row.insert(row.end(),
               {{prefix + "status", text(nameOf(threshold.status))}, {prefix + "level", numberCell(threshold.level)}});
    for (const auto& [key, estimate] : estimatesOf(threshold, summary.dimension)) {
      addEstimate(prefix + key, estimate, row);
    }
  }
  return row;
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
  Lesion blank;
  for (const ThresholdRule& rule : inputs.options.lesions.thresholds) {
    blank.thresholds.push_back({rule});
  }
  const auto line = [&](const Lesion& lesion, std::string Cell::*part) {
    auto cells =
        mapped<std::vector<std::string>>(rowOf(lesion, summary, inputs), [&](const Cell& cell) { return cell.*part; });
    return joined(cells, ",") + '\n';
  };
  std::string csv = line(blank, &Cell::column);
  for (const Lesion& lesion : summary.lesions) {
    csv += line(lesion, &Cell::value);
  }
  return csv;
}

} // namespace proxmc::internal
