#include "ScanDescription.h"

#include <cmath>

#include "proxmc/Json.h"
#include "proxmc/Text.h"

namespace proxmc::cli {

using namespace internal;

namespace {

struct Range {
  double least = HUGE_VAL;
  double most = -HUGE_VAL;
  double sum = 0;
  std::size_t count = 0;
  std::size_t missing = 0;
  std::size_t padded = 0;

  [[nodiscard]] double mean() const { return sum / static_cast<double>(count); }
};

Range rangeOf(const Scan& scan) {
  Range range;
  for (std::size_t i = 0; i < scan.values.size(); ++i) {
    const double value = scan.values[i];
    if (!scan.info.padding.empty() && scan.info.padding[i]) {
      ++range.padded;
    } else if (!std::isfinite(value)) {
      ++range.missing;
    } else {
      range.least = std::min(range.least, value);
      range.most = std::max(range.most, value);
      range.sum += value;
      ++range.count;
    }
  }
  return range;
}

/// The letter of the side toward which each axis runs.
std::string axisCodes(const Scan& scan) {
  const Grid& grid = scan.placement.grid;
  std::string codes;
  for (std::size_t axis = 0; axis < scan.info.dimension; ++axis) {
    codes += (grid.reversedAxes()[axis] ? "RAI" : "LPS")[grid.anatomicalAxis(axis)];
  }
  return codes;
}

double voxelMl(const Grid& grid) {
  return grid.spacingMm[0] * grid.spacingMm[1] * grid.spacingMm[2] / 1000;
}

Json suvJson(const std::optional<SuvInfo>& suv) {
  return !suv ? Json()
              : Json{{"factor", suv->factor},
                     {"weight_kg", orNull(suv->weightKg)},
                     {"lean_mass_kg", orNull(suv->leanMassKg)},
                     {"dose_mbq", orNull(suv->doseMBq)},
                     {"half_life_seconds", orNull(suv->halfLifeSeconds)},
                     {"uptake_seconds", orNull(suv->uptakeSeconds)}};
}

std::string describeSuv(const SuvInfo& suv) {
  return text("values times ", suv.factor, suv.weightKg ? text(", for ", *suv.weightKg, " kg") : "",
              suv.leanMassKg ? text(" (", rounded(*suv.leanMassKg), " kg lean)") : "",
              suv.doseMBq ? text(" and ", *suv.doseMBq, " MBq") : "",
              suv.uptakeSeconds ? text(", ", rounded(*suv.uptakeSeconds / 60, 4), " min after injection") : "",
              suv.halfLifeSeconds ? text(", half-life ", rounded(*suv.halfLifeSeconds / 60, 4), " min") : "");
}

} // namespace

InputDescription describe(const Scan& scan) {
  const std::optional<double> uptake = scan.info.suv.value_or(SuvInfo()).uptakeSeconds;
  return {scan.placement.grid, scan.info.dimension,
          scan.info.unit,      scan.info.suv ? describeSuv(*scan.info.suv) : "",
          scan.info.modality,  uptake ? std::optional(*uptake / 60) : std::nullopt};
}

std::string scanJson(const Scan& scan) {
  const Grid& grid = scan.placement.grid;
  const ImageInfo& info = scan.info;
  const Range range = rangeOf(scan);
  Json series = Json::array();
  for (const SeriesInfo& one : info.series) {
    series.push_back({{"series", one.key},
                      {"uid", textOrNull(one.uid)},
                      {"modality", textOrNull(one.modality)},
                      {"description", textOrNull(one.description)},
                      {"details", textOrNull(one.details)},
                      {"images", one.images},
                      {"chosen", one.chosen}});
  }
  Json direction;
  for (std::size_t row = 0; row < 3; ++row) {
    direction.push_back({grid.direction[0][row], grid.direction[1][row], grid.direction[2][row]});
  }
  const Json json{{"format_version", 1},
                  {"format", info.format},
                  {"modality", textOrNull(info.modality)},
                  {"dimension", info.dimension},
                  {"size", grid.size},
                  {"spacing_mm", grid.spacingMm},
                  {"origin_mm", scan.placement.originMm},
                  {"direction", direction},
                  {"axes", axisCodes(scan)},
                  {"voxel_ml", info.dimension == 3 ? Json(voxelMl(grid)) : Json()},
                  {"unit", textOrNull(info.unit)},
                  {"values",
                   {{"min", range.least},
                    {"max", range.most},
                    {"mean", range.mean()},
                    {"nan", range.missing},
                    {"padding", range.padded}}},
                  {"suv", suvJson(info.suv)},
                  {"frames", info.frames},
                  {"frame_start_s", orNull(info.frameStartSeconds)},
                  {"frame_duration_s", orNull(info.frameSeconds)},
                  {"channels", info.channels},
                  {"series", series},
                  {"warnings", info.warnings}};
  return printed(json);
}

std::string scanText(const Scan& scan) {
  const Grid& grid = scan.placement.grid;
  const ImageInfo& info = scan.info;
  const Range range = rangeOf(scan);
  std::string result = text("Format:     ", info.format, info.modality.empty() ? "" : ", ", info.modality, '\n');
  result += text("Size:       ", joined(grid.size, " x ", info.dimension), " voxels\n");
  result += text("Spacing:    ", joined(grid.spacingMm, " x ", info.dimension), " mm",
                 info.dimension == 3 ? text(" (", rounded(voxelMl(grid), 4), " mL)\n") : "\n");
  result += text("Origin:     ", joined(scan.placement.originMm, ", "), " mm (LPS)\n");
  result += text("Axes:       toward ", axisCodes(scan));
  for (std::size_t axis = 0; axis < info.dimension; ++axis) {
    Point cosines = grid.direction[axis];
    std::ranges::transform(cosines, cosines.begin(), [](double c) { return std::round(c * 1e4) / 1e4 + 0.0; });
    result += text(" (", joined(cosines, ", "), ")");
  }
  result += text("\nUnit:       ", info.unit.empty() ? "not stated" : info.unit, '\n');
  if (info.suv) {
    result += text("SUV:        ", describeSuv(*info.suv), '\n');
  }
  result +=
      text("Values:     ", range.count == 0 ? "none" : text(range.least, " to ", range.most, ", mean ", range.mean()),
           range.missing > 0 ? text("; ", range.missing, " NaN") : "",
           range.padded > 0 ? text("; ", range.padded, " padding") : "", '\n');
  result += text("Frames:     ", info.frames,
                 info.frameStartSeconds && info.frameSeconds && info.frames > 1
                     ? text("; this one starts at ", *info.frameStartSeconds, " s and lasts ", *info.frameSeconds, " s")
                     : "",
                 "\nChannels:   ", info.channels, '\n');
  for (const SeriesInfo& one : info.series) {
    result += text("Series:     ", one.key, ": ", one.modality, one.modality.empty() ? "" : ", ", one.description,
                   one.description.empty() ? "" : ", ", one.details, one.details.empty() ? "" : ", ", one.images,
                   one.images == 1 ? " image" : " images", one.chosen ? " (read)\n" : "\n");
  }
  return result;
}

} // namespace proxmc::cli
