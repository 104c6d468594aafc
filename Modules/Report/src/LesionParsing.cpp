// Reads lesions.json of any release. Keys that the first lacks are optional.
#include "MeasureJson.h"
#include "proxmc/Error.h"
#include "proxmc/LesionReport.h"
#include "proxmc/Require.h"

namespace proxmc::internal {

namespace {

/// Null if it is absent.
const Json& part(const Json& json, const std::string& key) {
  static const Json none;
  return json.is_object() && json.contains(key) ? json[key] : none;
}

template <class T>
std::optional<T> given(const Json& json, const std::string& key) {
  return part(json, key).is_null() ? std::nullopt : std::optional(json[key].get<T>());
}

std::optional<Point> pointIn(const Json& json, const char* key) {
  std::optional<std::vector<double>> values = given<std::vector<double>>(json, key);
  if (!values) {
    return std::nullopt;
  }
  values->resize(3);
  return Point{(*values)[0], (*values)[1], (*values)[2]};
}

std::optional<Estimate> estimateIn(const Json& json, const std::string& key) {
  const Json& own = part(json, key);
  if (own.is_null()) {
    return std::nullopt;
  }
  const Estimate estimate{own.at("estimate"), own.at("lower"), own.at("upper")};
  if (!(estimate.lower <= estimate.estimate && estimate.estimate <= estimate.upper)) {
    throw InputError(text("an interval of ", key, " does not hold its estimate; run 'proxmc lesions' again"));
  }
  return estimate;
}

MeasureShares sharesIn(const Json& json) {
  const auto of = [&](const char* key) {
    const Json& own = part(part(json, "error_shares"), key);
    return ErrorShares{std::clamp(given<double>(own, "noise").value_or(1), 0.0, 1.0),
                       std::clamp(given<double>(own, "common").value_or(0), 0.0, 1.0)};
  };
  return {of("volume"), of("total"), of("peak")};
}

LesionStatus statusIn(const Json& json) {
  const std::string status = json.at("status");
  for (const LesionStatus own :
       {LesionStatus::Ok, LesionStatus::ModelMisfit, LesionStatus::TouchesRoi, LesionStatus::NotDetected}) {
    if (nameOf(own) == status) {
      return own;
    }
  }
  throw InputError(text("it has the unknown status '", printable(status), "'"));
}

std::vector<ThresholdMeasures> thresholdsIn(const Json& json, unsigned dimension) {
  std::vector<ThresholdMeasures> thresholds;
  for (const Json& own : part(json, "thresholds")) {
    thresholds.push_back({thresholdNamed(own.at("rule").get<std::string>()), given<double>(own, "level"), statusIn(own),
                          "", estimateIn(own, volumeKey(dimension)), estimateIn(own, "mean"), estimateIn(own, "total"),
                          sharesIn(own)});
  }
  return thresholds;
}

Lesion lesionOf(const Json& json, unsigned dimension) {
  Lesion lesion;
  lesion.label = json.at("label").get<std::uint32_t>();
  lesion.name = cleanName(given<std::string>(json, "name").value_or(""));
  lesion.status = statusIn(json);
  lesion.thresholds = thresholdsIn(json, dimension);
  lesion.imagePeak = given<double>(json, "image_peak");
  lesion.imagePeakSd = given<double>(json, "image_peak_sd");
  const std::optional<Point> centre = pointIn(json, "centre_lps_mm");
  lesion.placeMm = centre ? centre : pointIn(json, "place_lps_mm");
  if (lesion.status != LesionStatus::NotDetected) {
    LesionMeasures& measures = lesion.measures.emplace();
    measures.volume = estimateIn(json, volumeKey(dimension)).value_or(Estimate());
    if (!(measures.volume.lower >= 0 && measures.volume.estimate > 0)) {
      throw InputError(text("the interval of label ", lesion.label,
                            " does not hold a positive estimate; run 'proxmc lesions' again"));
    }
    measures.longestDiameterMm = estimateIn(json, "longest_diameter_mm").value_or(Estimate());
    measures.total = estimateIn(json, "total").value_or(Estimate());
    measures.peak = estimateIn(json, "peak");
    measures.background = given<double>(json, "background").value_or(0);
    measures.shares = sharesIn(json);
  }
  return lesion;
}

std::optional<std::array<BodyProfile, 3>> bodyOf(const Json& json) {
  if (json.is_null()) {
    return std::nullopt;
  }
  std::array<BodyProfile, 3> body;
  for (std::size_t way = 0; way < 3; ++way) {
    body[way] = {json.at(way).at("from_mm"), json.at(way).at("to_mm")};
    const std::string areas = json.at(way).at("areas_mm2");
    for (const std::string_view area : split(areas, " ")) {
      body[way].areas.push_back(parseNumber(area).value_or(0));
    }
    if (body[way].areas.empty() || !(body[way].toMm > body[way].fromMm)) {
      return std::nullopt;
    }
  }
  return body;
}

} // namespace

LesionSummary parseLesions(const std::string& json) try {
  const Json parsed = Json::parse(json);
  if (const int version = parsed.at("format_version"); version != lesionFormatVersion) {
    throw InputError(text("its format is version ", version, ", which this program does not know; use a newer proxmc"));
  }
  LesionSummary summary;
  summary.level = parsed.at("level");
  const Json& lesions = parsed.at("lesions");
  const unsigned dimension = summary.dimension =
      parsed.value("dimension", !lesions.empty() && lesions.at(0).contains(volumeKey(2)) ? 2 : 3) == 2 ? 2 : 3;
  if (!(summary.level > 0 && summary.level < 1)) {
    throw InputError("its level is not between 0 and 1; run 'proxmc lesions' again");
  }
  for (const Json& lesion : lesions) {
    summary.lesions.push_back(lesionOf(lesion, dimension));
  }
  if (const Json& burden = part(parsed, "burden"); !burden.is_null()) {
    summary.burden = {burden.at("lesions"),
                      statusIn(burden),
                      estimateIn(burden, volumeKey(dimension)).value_or(Estimate()),
                      estimateIn(burden, "total").value_or(Estimate()),
                      sharesIn(burden),
                      thresholdsIn(burden, dimension)};
  }
  if (const Json& liver = part(parsed, "liver"); !liver.is_null()) {
    summary.liver = {liver.at("mean"), liver.at("sd"), liver.at("volume_ml")};
  }
  const Json& settings = part(parsed, "settings");
  summary.noise.power = given<double>(part(parsed, "noise"), "power").value_or(0);
  summary.resolutionMm = pointIn(parsed, "resolution_mm").value_or(Point{});
  summary.fociLevel = given<double>(parsed, "foci_level");
  summary.labelsMade = summary.fociLevel || given<bool>(settings, "split") == true;
  summary.body = bodyOf(part(parsed, "body"));
  summary.unit = printable(given<std::string>(part(parsed, "input"), "unit").value_or(""));
  summary.uptakeMinutes = given<double>(parsed, "uptake_minutes");
  // Results that have no blur of their own took the given one.
  summary.blur = parsed.contains("blur")
                     ? blurIn(parsed["blur"])
                     : BlurSummary{BlurSource::Given, {pointIn(settings, "fwhm_mm").value_or(Point{})}};
  summary.spacingMm = pointIn(part(parsed, "input"), "spacing_mm").value_or(Point{});
  // Results that do not name their edge had a sharp one.
  summary.edge = static_cast<LesionEdge>(
      indexOfName("edge", namesOf<LesionEdge>, given<std::string>(settings, "edge").value_or("sharp")));
  return summary;
} catch (const Json::exception&) {
  throw InputError("it is damaged, or is not a result of 'proxmc lesions'; run that again");
}

std::string titleInLesions(const std::string& json) {
  const Json parsed = Json::parse(json, nullptr, false);
  const auto title = parsed.find("title");
  return title != parsed.end() && title->is_string() ? title->get<std::string>() : "";
}

} // namespace proxmc::internal
