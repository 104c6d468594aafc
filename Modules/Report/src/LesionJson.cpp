#include "MeasureJson.h"
#include "proxmc/LesionReport.h"

namespace proxmc::internal {

namespace {

using internal::jsonOf;

Json jsonOf(const MeasureShares& shares) {
  const auto pairOf = [](const ErrorShares& own) { return Json{{"noise", own.noise}, {"common", own.common}}; };
  return {{"volume", pairOf(shares.volume)}, {"total", pairOf(shares.total)}, {"peak", pairOf(shares.peak)}};
}

Json jsonOf(const ThresholdMeasures& threshold, unsigned dimension) {
  Json json{{"rule", nameOf(threshold.rule)},
            {"level", orNull(threshold.level)},
            {"status", nameOf(threshold.status)},
            {"reason", textOrNull(threshold.reason)}};
  for (const auto& [key, estimate] : estimatesOf(threshold, dimension)) {
    json[key] = jsonOf(estimate);
  }
  json["error_shares"] = jsonOf(threshold.shares);
  return json;
}

Json jsonOf(const Lesion& lesion, unsigned dimension, const InputDescription& input) {
  Json json = headOf(lesion);
  json["reason"] = textOrNull(lesion.reason);
  for (const auto& [key, estimate] : estimatesOf(lesion, dimension)) {
    json[key] = jsonOf(estimate);
  }
  for (const auto& [key, value] : valuesOf(lesion, dimension)) {
    json[key] = orNull(value);
  }
  const auto& m = lesion.measures;
  json["polarity"] = m ? Json(m->cold ? "cold" : "hot") : Json();
  json["centre_lps_mm"] = m ? axesJson(m->centreMm, input.dimension) : Json();
  json["place_lps_mm"] = orNull(lesion.placeMm);
  json["image_peak_sd"] = orNull(lesion.imagePeakSd);
  json["error_shares"] = m ? jsonOf(m->shares) : Json();
  json["thresholds"] = Json::array();
  for (const ThresholdMeasures& threshold : lesion.thresholds) {
    json["thresholds"].push_back(jsonOf(threshold, dimension));
  }
  json["check"] = m ? Json{{"edge_width", jsonOf(m->check.edgeWidth)},
                           {"core", jsonOf(m->check.core)},
                           {"unexplained", m->check.unexplained},
                           {"cavity", m->check.cavity},
                           {"texture", m->check.texture}}
                    : Json();
  json["sampling"] = m ? internal::jsonOf(m->sampling, input.dimension) : Json();
  // Whoever reads only the warnings must not miss why the status is not ok.
  json["warnings"] = lesion.warnings;
  if (!lesion.reason.empty()) {
    json["warnings"].insert(json["warnings"].begin(), lesion.reason);
  }
  return json;
}

Json jsonOf(const Burden& burden, unsigned dimension) {
  Json thresholds = Json::array();
  for (const ThresholdMeasures& threshold : burden.thresholds) {
    thresholds.push_back(jsonOf(threshold, dimension));
    thresholds.back().erase("mean");
    thresholds.back().erase("reason");
  }
  return {{"lesions", burden.lesions},
          {"status", nameOf(burden.status)},
          {volumeKey(dimension), jsonOf(burden.volume)},
          {"total", jsonOf(burden.total)},
          {"error_shares", jsonOf(burden.shares)},
          {"thresholds", thresholds}};
}

Json jsonOf(const std::array<BodyProfile, 3>& body) {
  Json json = Json::array();
  for (const BodyProfile& profile : body) {
    auto areas = mapped<std::vector<std::string>>(profile.areas, [](double area) { return rounded(area); });
    json.push_back({{"from_mm", profile.fromMm}, {"to_mm", profile.toMm}, {"areas_mm2", joined(areas, " ")}});
  }
  return json;
}

} // namespace

std::string lesionsJson(const LesionSummary& summary, const LesionInputs& inputs,
                        const std::vector<std::string>& files) {
  const Json lesions = mapped<Json::array_t>(
      summary.lesions, [&](const Lesion& lesion) { return jsonOf(lesion, summary.dimension, inputs.input); });
  Json settings = jsonOf(inputs.options, Job::Lesions, inputs.input.dimension);
  settings.update({{"sampler", nameOf(inputs.options.chain.sampler)}, {"seed", inputs.options.chain.seed}});
  const auto& liver = summary.liver;
  return printed(
      {{"format_version", lesionFormatVersion},
       {"generator", generator()},
       {"title", textOrNull(inputs.title)},
       {"level", summary.level},
       {"dimension", summary.dimension},
       {"resolution_mm", axesJson(summary.resolutionMm, inputs.input.dimension)},
       {"converged", summary.converged},
       {"warnings", summary.warnings},
       {"burden", summary.burden ? jsonOf(*summary.burden, summary.dimension) : Json()},
       {"liver", liver ? Json{{"mean", liver->mean}, {"sd", liver->sd}, {"volume_ml", liver->volumeMl}} : Json()},
       {"foci_level", orNull(summary.fociLevel)},
       {"uptake_minutes", orNull(inputs.input.uptakeMinutes)},
       {"lesions", lesions},
       {"body", summary.body ? jsonOf(*summary.body) : Json()},
       {"blur", jsonOf(summary.blur, inputs.input.dimension, summary.level)},
       {"noise", jsonOf(summary.noise, inputs.input.dimension)},
       {"input", jsonOf(inputs.input)},
       {"settings", settings},
       {"files", files}});
}

} // namespace proxmc::internal
