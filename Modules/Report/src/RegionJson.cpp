// Regions as JSON, and that as CSV and text.
#include "RegionJson.h"

#include <iomanip>

#include "Measures.h"
#include "Panels.h"
#include "proxmc/LesionReport.h"
#include "proxmc/RegionReport.h"

namespace proxmc::internal {

namespace {

constexpr int formatVersion = 1;

Json jsonOf(const RegionMeasures& region, std::string_view status, unsigned dimension) {
  return {{"label", region.label},
          {"name", textOrNull(region.name)},
          {"status", status},
          {volumeKey(dimension), region.imageMean ? Json(region.volume) : Json()},
          {"mean", internal::jsonOf(region.mean)},
          {"image_mean", orNull(region.imageMean)},
          {"ratio", internal::jsonOf(region.ratio)}};
}

Json withoutResults(const RegionInputs& inputs) {
  Json regions = mapped<Json::array_t>(inputs.atlas.regions, [&](const AtlasRegion& region) {
    return jsonOf({region.label, region.name}, "failed", dimensionOf(inputs.input.grid.size));
  });
  return {{"noise", Json()}, {"reference", Json()}, {"shift_lps_mm", Json()}, {"regions", regions}};
}

std::string cellOf(const Json& value) {
  return value.is_string()         ? textCell(value)
         : value.is_number_float() ? text(std::setprecision(7), value.get<double>())
         : value.is_null()         ? ""
                                   : value.dump();
}

} // namespace

FrameRecord regionRecord(const RegionSummary& summary, const RegionImages& images, const RegionInputs& inputs,
                         const std::string& frame) {
  Json regions = mapped<Json::array_t>(summary.regions, [&](const RegionMeasures& region) {
    return jsonOf(region, nameOf(region.status), summary.dimension);
  });
  std::vector<Panel> panels{{"Observed" + frame, images.observed},
                            {"The regions' means", images.corrected},
                            {"What they leave unexplained", images.unexplained, Panel::Warm}};
  if (!images.guide.empty()) {
    panels.insert(panels.begin() + 2, {"Guide", images.guide, Panel::Own});
  }
  const std::string& unit = inputs.input.unit;
  return {printed({{"blur", jsonOf(summary.blur, inputs.input.dimension, summary.level)},
                   {"noise", jsonOf(summary.noise, inputs.input.dimension)},
                   {"reference", jsonOf(summary.reference)},
                   {"shift_lps_mm", summary.shiftMm},
                   {"regions", regions}}),
          panelsPng(inputs.input.grid, panels, unit.empty() ? "" : text("Values in ", unit, '.'), false),
          summary.warnings};
}

std::string regionsJson(const FrameRecords& frames, const RegionInputs& inputs, const std::vector<std::string>& files) {
  Json regions = Json::array();
  Json entries = Json::array();
  Json blur;
  for (const FrameRecord& record : frames) {
    Json results = record.results.empty() ? withoutResults(inputs) : Json::parse(record.results);
    for (Json& region : results["regions"]) {
      region.update(timesOf(record));
      regions.push_back(std::move(region));
    }
    blur = results.value("blur", blur);
    results.erase("blur");
    results.erase("regions");
    entries.emplace_back(timesOf(record)).update(results);
  }
  Json settings = jsonOf(inputs.options, Job::Regions, inputs.input.dimension);
  for (const char* ofAChain : {"ess", "max_time", "steps"}) {
    settings.erase(ofAChain);
  }
  settings["reference"] = inputs.options.regions.reference;
  return printed({{"format_version", formatVersion},
                  {"generator", generator()},
                  {"level", inputs.options.output.level},
                  {"warnings", warningsOf(frames)},
                  {"blur", blur},
                  {"regions", regions},
                  {"frames", entries},
                  {"input", jsonOf(inputs.input)},
                  {"settings", settings},
                  {"files", files}});
}

std::string regionsCsv(const std::string& json, const RegionInputs& inputs) {
  Json all = Json::parse(json);
  std::string csv;
  for (Json& region : all["regions"]) {
    region.update({{"level", all["level"]}, {"unit", inputs.input.unit}, {"scan", inputs.title}});
    std::vector<std::string> columns;
    std::vector<std::string> cells;
    for (const auto& [key, value] : region.items()) {
      if (key == "mean" || key == "ratio") {
        columns.insert(columns.end(), {key, key + "_lower", key + "_upper"});
        cells.insert(cells.end(), {cellOf(value["estimate"]), cellOf(value["lower"]), cellOf(value["upper"])});
      } else {
        columns.push_back(key);
        cells.push_back(cellOf(value));
      }
    }
    csv += text(csv.empty() ? joined(columns, ",") + '\n' : "", joined(cells, ","), '\n');
  }
  return csv;
}

std::string regionsText(const std::string& json) {
  constexpr std::size_t mostLines = 20;
  const Json all = Json::parse(json);
  const Json& regions = all["regions"];
  if (const std::size_t frames = all["frames"].size(); frames > 1) {
    return text(regions.size() / frames, " regions in ", frames, " frames\n");
  }
  std::string lines;
  for (std::size_t n = 0; n < std::min(regions.size(), mostLines); ++n) {
    const Json& region = regions[n];
    const std::optional<Estimate> mean = estimateIn(region["mean"]);
    const std::optional<Estimate> ratio = estimateIn(region["ratio"]);
    lines += text("Label ", region["label"], nameIn(region).empty() ? "" : " (" + nameIn(region) + ")", ": ",
                  region["status"].get<std::string>(), mean ? ", " + estimateText(*mean) : "",
                  mean ? ", uncorrected " + rounded(region["image_mean"]) : "",
                  ratio ? ", ratio " + estimateText(*ratio) : "", '\n');
  }
  return regions.size() > mostLines ? text(lines, "and ", regions.size() - mostLines, " more\n") : lines;
}

} // namespace proxmc::internal
