#include "MeasureJson.h"
#include "proxmc/LesionReport.h"

namespace proxmc::internal {

namespace {

Json sideOf(const Lesion& lesion, unsigned dimension) {
  Json json = headOf(lesion);
  for (const auto& [key, estimate] : estimatesOf(lesion, dimension)) {
    if (key == volumeKey(dimension) || key == "peak" || key == "total") {
      json[key] = jsonOf(estimate);
    }
  }
  return json;
}

Json sideOf(const Burden& burden, unsigned dimension) {
  return {{"lesions", burden.lesions},
          {"status", nameOf(burden.status)},
          {volumeKey(dimension), jsonOf(burden.volume)},
          {"total", jsonOf(burden.total)}};
}

Json changesOf(const MeasureChange& volume, const MeasureChange& total) {
  return {{"volume_ratio", jsonOf(volume.ratio)},
          {"verdict", nameOf(volume.verdict)},
          {"total_ratio", jsonOf(total.ratio)},
          {"total_verdict", uptakeNameOf(total.verdict)}};
}

Json changesOf(const std::vector<ThresholdChange>& thresholds) {
  Json json = Json::array();
  for (const ThresholdChange& change : thresholds) {
    json.push_back({{"rule", nameOf(change.rule)}});
    json.back().update(changesOf(change.volume, change.total));
  }
  return json;
}

Json lesionOf(const LesionChange& change, unsigned dimension) {
  Json json{{"label", change.before.label}, {"name", textOrNull(change.before.name)}};
  json.update(changesOf({change.volumeRatio, change.verdict}, change.total));
  json.update({{"peak_ratio", jsonOf(change.peak.ratio)},
               {"peak_verdict", uptakeNameOf(change.peak.verdict)},
               {"reason", textOrNull(change.reason)},
               {"relation", relationOf(change)},
               {"before_labels", change.beforeLabels},
               {"after_labels", change.afterLabels},
               {"before", sideOf(change.before, dimension)},
               {"after", sideOf(change.after, dimension)},
               {"thresholds", changesOf(change.thresholds)}});
  return json;
}

Json percistJson(const Percist& percist) {
  Json probabilities;
  for (std::size_t category = 0; category < percist.probabilities.size() && percist.category; ++category) {
    probabilities[std::string(nameOf(static_cast<Response>(category)))] = percist.probabilities.at(category);
  }
  const auto& category = percist.category;
  return {{"category", category ? Json(nameOf(*category)) : Json()},
          {"probability", category ? Json(percist.probabilities.at(static_cast<std::size_t>(*category))) : Json()},
          {"probabilities", probabilities},
          {"reason", percist.reason},
          {"peak_before", orNull(percist.peakBefore)},
          {"peak_after", orNull(percist.peakAfter)},
          {"least_measurable", orNull(percist.leastMeasurable)},
          {"deviations", percist.deviations}};
}

Json labelsOf(const std::vector<Lesion>& lesions) {
  Json labels = Json::array();
  std::ranges::transform(lesions, std::back_inserter(labels), [](const Lesion& lesion) { return lesion.label; });
  return labels;
}

} // namespace

std::string comparisonJson(const Comparison& comparison, const std::vector<std::string>& files) {
  const unsigned dimension = comparison.dimension;
  const Json lesions = mapped<Json::array_t>(comparison.lesions,
                                             [&](const LesionChange& change) { return lesionOf(change, dimension); });
  const BurdenChange& change = comparison.burden;
  Json burden = changesOf(change.volume, change.total);
  burden.update({{"before", sideOf(change.before, dimension)},
                 {"after", sideOf(change.after, dimension)},
                 {"thresholds", changesOf(change.thresholds)}});
  return printed({{"format_version", lesionFormatVersion},
                  {"generator", generator()},
                  {"level", comparison.level},
                  {"repeatability_cv_percent", orNull(comparison.repeatabilityCvPercent)},
                  {"warnings", comparison.warnings},
                  {"blur",
                   {{"before", jsonOf(comparison.blurs[0], dimension, comparison.level)},
                    {"after", jsonOf(comparison.blurs[1], dimension, comparison.level)},
                    {"shared", comparison.sharedBlurError}}},
                  {"percist", comparison.percist ? percistJson(*comparison.percist) : Json()},
                  {"burden", burden},
                  {"shift_lps_mm", orNull(comparison.shiftMm)},
                  {"lesions", lesions},
                  {"only_before", labelsOf(comparison.onlyBefore)},
                  {"only_after", labelsOf(comparison.onlyAfter)},
                  {"gone", comparison.gone},
                  {"new", comparison.appeared},
                  {"files", files}});
}

} // namespace proxmc::internal
