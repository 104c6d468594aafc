#include "Measures.h"
#include "proxmc/Error.h"
#include "proxmc/Json.h"
#include "proxmc/LesionReport.h"

namespace proxmc::internal {

namespace {

constexpr int formatVersion = 1;

Json jsonOf(const std::optional<Estimate>& value) {
  return value ? Json{{"estimate", value->estimate}, {"lower", value->lower}, {"upper", value->upper}} : Json();
}

Json headOf(const Lesion& lesion) {
  return {{"label", lesion.label}, {"name", textOrNull(lesion.name)}, {"status", nameOf(lesion.status)}};
}

Json jsonOf(const ThresholdMeasures& threshold, unsigned dimension) {
  Json json{{"rule", nameOf(threshold.rule)},
            {"level", orNull(threshold.level)},
            {"status", nameOf(threshold.status)},
            {"reason", textOrNull(threshold.reason)}};
  for (const auto& [key, estimate] : estimatesOf(threshold, dimension)) {
    json[key] = jsonOf(estimate);
  }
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
  json["centre_lps_mm"] = m ? perAxis(m->centreMm, input.dimension) : Json();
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

Json sideOf(const Lesion& lesion, unsigned dimension) {
  Json json = headOf(lesion);
  json[volumeKey(dimension)] = jsonOf(estimatesOf(lesion, dimension)[0].second);
  return json;
}

Lesion parseLesion(const Json& json, unsigned dimension) {
  Lesion lesion;
  lesion.label = json.at("label").get<std::uint32_t>();
  lesion.name = json.value("name", Json()).is_string() ? cleanName(json["name"].get<std::string>()) : "";
  const std::string status = json.at("status");
  constexpr std::array statuses{LesionStatus::Ok, LesionStatus::ModelMisfit, LesionStatus::TouchesRoi,
                                LesionStatus::NotDetected};
  const auto* found =
      std::find_if(statuses.begin(), statuses.end(), [&](LesionStatus own) { return nameOf(own) == status; });
  if (found == statuses.end()) {
    throw InputError(text("label ", lesion.label, " has the unknown status '", printable(status), "'"));
  }
  lesion.status = *found;
  if (lesion.status != LesionStatus::NotDetected) {
    const Json& volume = json.at(volumeKey(dimension));
    const Estimate& own =
        lesion.measures.emplace().volume = {volume.at("estimate"), volume.at("lower"), volume.at("upper")};
    if (!(0 <= own.lower && own.lower <= own.estimate && own.estimate <= own.upper && own.estimate > 0)) {
      throw InputError(text("the interval of label ", lesion.label,
                            " does not hold a positive estimate; run 'proxmc lesions' again"));
    }
  }
  return lesion;
}

} // namespace

std::string lesionsJson(const LesionSummary& summary, const LesionInputs& inputs,
                        const std::vector<std::string>& files) {
  Json lesions = Json::array();
  for (const Lesion& lesion : summary.lesions) {
    lesions.push_back(jsonOf(lesion, summary.dimension, inputs.input));
  }
  Json settings = jsonOf(inputs.options, Job::Lesions, inputs.input.dimension);
  settings.update({{"sampler", nameOf(inputs.options.chain.sampler)}, {"seed", inputs.options.chain.seed}});
  return printed({{"format_version", formatVersion},
                  {"generator", generator()},
                  {"level", summary.level},
                  {"dimension", summary.dimension},
                  {"resolution_mm", perAxis(summary.resolutionMm, inputs.input.dimension)},
                  {"converged", summary.converged},
                  {"warnings", summary.warnings},
                  {"lesions", lesions},
                  {"noise", jsonOf(summary.noise, inputs.input.dimension)},
                  {"input", jsonOf(inputs.input)},
                  {"settings", settings},
                  {"files", files}});
}

LesionSummary parseLesions(const std::string& json) try {
  const Json parsed = Json::parse(json);
  if (const int version = parsed.at("format_version"); version != formatVersion) {
    throw InputError(text("its format is version ", version, ", which this program does not know; use a newer proxmc"));
  }
  LesionSummary summary;
  summary.level = parsed.at("level");
  const Json& lesions = parsed.at("lesions");
  summary.dimension =
      parsed.value("dimension", !lesions.empty() && lesions.at(0).contains(volumeKey(2)) ? 2 : 3) == 2 ? 2 : 3;
  if (!(summary.level > 0 && summary.level < 1)) {
    throw InputError("its level is not between 0 and 1; run 'proxmc lesions' again");
  }
  for (const Json& lesion : lesions) {
    summary.lesions.push_back(parseLesion(lesion, summary.dimension));
  }
  return summary;
} catch (const Json::exception&) {
  throw InputError("it is damaged, or is not a result of 'proxmc lesions'; run that again");
}

std::string comparisonJson(const Comparison& comparison, const std::vector<std::string>& files) {
  const unsigned dimension = comparison.dimension;
  Json lesions = Json::array();
  for (const LesionChange& change : comparison.lesions) {
    lesions.push_back({{"label", change.before.label},
                       {"name", textOrNull(change.before.name)},
                       {"volume_ratio", jsonOf(change.volumeRatio)},
                       {"verdict", nameOf(change.verdict)},
                       {"reason", textOrNull(change.reason)},
                       {"before", sideOf(change.before, dimension)},
                       {"after", sideOf(change.after, dimension)}});
  }
  const auto labelsOf = [](const std::vector<Lesion>& side) {
    Json labels = Json::array();
    std::transform(side.begin(), side.end(), std::back_inserter(labels),
                   [](const Lesion& lesion) { return lesion.label; });
    return labels;
  };
  return printed({{"format_version", formatVersion},
                  {"generator", generator()},
                  {"level", comparison.level},
                  {"repeatability_cv_percent", orNull(comparison.repeatabilityCvPercent)},
                  {"warnings", comparison.warnings},
                  {"lesions", lesions},
                  {"only_before", labelsOf(comparison.onlyBefore)},
                  {"only_after", labelsOf(comparison.onlyAfter)},
                  {"files", files}});
}

std::string validName(const std::string& name) {
  return cleanName(Json::parse(printed(name)).get<std::string>());
}

} // namespace proxmc::internal
