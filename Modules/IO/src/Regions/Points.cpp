// Points with a radius: a table, or 3D Slicer's markups.
#include <nlohmann/json.hpp>

#include "Regions/Readers.h"
#include "proxmc/Table.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

struct Mark {
  Point positionMm{};
  std::optional<double> radiusMm{};
  std::optional<double> label{};
  std::string name{};
};

std::vector<Mark> marksOfJson(const std::string& source) try {
  std::vector<Mark> marks;
  const nlohmann::json json = nlohmann::json::parse(source);
  for (const nlohmann::json& markup : json.at("markups")) {
    if (markup.value("type", "Fiducial") != "Fiducial") {
      throw InputError("it holds other markups than points; save a point list");
    }
    const double unit = markup.value("coordinateUnits", nlohmann::json()) == "um" ? 1e-3 : 1;
    for (const nlohmann::json& point : markup.value("controlPoints", nlohmann::json::array())) {
      if (point.value("positionStatus", "defined") == "defined") {
        const Point position = scaled(point.at("position").get<Point>(), unit);
        marks.push_back({markup.value("coordinateSystem", "LPS") == "RAS" ? swapRasAndLps(position) : position,
                         {},
                         {},
                         cleanName(point.value("label", ""))});
      }
    }
  }
  return marks;
} catch (const nlohmann::json::exception&) {
  throw InputError("it is not a whole markups file of 3D Slicer; save the point list again");
}

Table::Names inMm(const std::string& name) {
  return {name, name + "_mm", "lps_" + name, "lps_" + name + "_mm"};
}

bool hasAll(const Table::Names& names, std::string_view letters) {
  return std::ranges::all_of(letters, [&](char letter) {
    const Table::Names spellings = inMm({letter});
    return std::find_first_of(names.begin(), names.end(), spellings.begin(), spellings.end()) != names.end();
  });
}

/// The header of an .fcsv file is a comment, and its points are in RAS unless another says otherwise.
bool unwrapFcsv(std::string& source) {
  const std::size_t columns = source.find("# columns =");
  if (!source.starts_with("# Markups") || columns == std::string::npos) {
    return false;
  }
  const std::string head = source.substr(0, columns);
  const bool lps = head.find("CoordinateSystem = LPS") != std::string::npos ||
                   head.find("CoordinateSystem = 1") != std::string::npos;
  if (head.find("CoordinateSystem = IJK") != std::string::npos ||
      head.find("CoordinateSystem = 2") != std::string::npos) {
    throw InputError("its points are voxel indices; save them in LPS or RAS");
  }
  source.erase(columns, std::string_view("# columns =").size());
  // Slicer writes two cells more than it names, of which the first says whether the point was placed.
  source.insert(std::min(source.find_first_of("\r\n", columns), source.size()), ",position_status,,,");
  return !lps;
}

/// Slicer also lists the points that were never placed, at the origin.
bool isUnplaced(const Table& table, const Table::Row& row) {
  const auto cell = [&](const char* name) {
    const std::optional<std::size_t> column = table.column({name});
    return column ? lowerCase(row.cells[*column]) : "";
  };
  const std::string status = cell("position_status");
  return cell("defined") == "false" || parseNumber(cell("defined")) == 0.0 ||
         (!status.empty() && status != "defined" && parseNumber(status) != 2.0);
}

/// The rows that are points.
std::vector<Table::Row> rowsOfPoints(const Table& table, std::vector<std::string>& warnings) {
  std::vector<Table::Row> rows;
  for (const Table::Row& row : table.rows()) {
    const auto first = std::ranges::find_if(row.cells, [](const auto& cell) { return !cell.empty(); });
    bool summary = isSummaryWord(*first);
    for (const char* name : {"name", "label"}) {
      const std::optional<std::size_t> column = table.column({name});
      summary = summary || (column && isSummaryWord(row.cells[*column]));
    }
    if (summary) {
      warnings.push_back(text("line ", row.line, " of the table is named like a total or a mean, and is passed over"));
    } else if (!isUnplaced(table, row)) {
      rows.push_back(row);
    }
  }
  return rows;
}

std::vector<Mark> marksOfTable(std::string source, bool flat, std::vector<std::string>& warnings) {
  bool ras = unwrapFcsv(source);
  const std::size_t axes = flat ? 2 : 3;
  const auto lettersIn = [&](const Table::Names& names) {
    constexpr std::array<std::string_view, 3> choices{"xyz", "lps", "ras"};
    const auto* found =
        std::ranges::find_if(choices, [&](auto letters) { return hasAll(names, letters.substr(0, axes)); });
    return found == choices.end() ? "" : *found;
  };
  const Table table(
      source, [&](const Table::Names& names) { return !lettersIn(names).empty(); },
      flat ? "x and y in mm, so it is neither a label image nor a table of points"
           : "x, y and z in mm, so it is neither a label image nor a table of points");
  const std::string_view letters = lettersIn(table.names());
  ras = ras || letters == "ras";
  const auto radius = table.column(letters == "ras" ? Table::Names{"radius", "radius_mm"}
                                                    : Table::Names{"radius", "radius_mm", "r", "r_mm"});
  const auto label = table.column({"label"});
  const auto name = table.column({"name"});
  const std::vector<Table::Row> rows = rowsOfPoints(table, warnings);
  const bool numbered =
      label && std::ranges::all_of(rows, [&](const Table::Row& row) {
        return !row.cells[*label].empty() && row.cells[*label].find_first_not_of("0123456789.,+-") == std::string::npos;
      });

  std::vector<Mark> marks;
  for (const Table::Row& row : rows) {
    Mark& mark = marks.emplace_back();
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const auto column = table.column(inMm({letters[axis]}));
      const std::optional<double> value = column ? table.number(row, *column) : std::nullopt;
      if (!value && axis < axes) {
        throw InputError(text("line ", row.line, " has no ", letters[axis], "; fill it in, or remove the line"));
      }
      mark.positionMm[axis] = value.value_or(0);
    }
    mark.positionMm = ras ? swapRasAndLps(mark.positionMm) : mark.positionMm;
    mark.radiusMm = radius ? table.number(row, *radius) : std::nullopt;
    mark.label = label && numbered ? table.number(row, *label) : std::nullopt;
    mark.name = name ? row.cells[*name] : label && !numbered ? row.cells[*label] : "";
  }
  return marks;
}

} // namespace

RoiFile readPoints(const std::string& bytes, const RoiRequest& request) {
  const auto [source, warning] = tableText(bytes);
  RoiFile file;
  if (warning) {
    file.warnings.push_back(*warning);
  }
  const std::vector<Mark> marks = trimmed(source).starts_with('{')
                                      ? marksOfJson(source)
                                      : marksOfTable(source, request.target.grid.size[2] == 1, file.warnings);
  if (marks.empty()) {
    throw InputError("it lists no points, or none that was placed");
  }
  for (const Mark& mark : marks) {
    const double radius = mark.radiusMm.value_or(request.radiusMm.value_or(0));
    if (!(radius > 0)) {
      throw InputError(text("point ", file.rois.size() + 1, " needs a positive radius; give a column 'radius'",
                            request.purpose == RoiRequest::Lesions ? ", or --radius MM" : ""));
    }
    file.rois.push_back({checkedLabel(mark.label.value_or(file.rois.size() + 1)), mark.name,
                         voxelsOfBall(mark.positionMm, radius, request.target)});
  }
  return file;
}

} // namespace proxmc::internal
