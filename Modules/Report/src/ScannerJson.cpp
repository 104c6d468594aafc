#include <iomanip>

#include "proxmc/Error.h"
#include "proxmc/Json.h"
#include "proxmc/Require.h"
#include "proxmc/ScannerReport.h"

namespace proxmc::internal {

namespace {

constexpr int formatVersion = 1;
constexpr double level = 0.9;

constexpr std::array<std::pair<const char*, std::optional<double> Protocol::*>, 5> protocolNumbers{
    {{"updates", &Protocol::updates},
     {"filter_mm", &Protocol::filterMm},
     {"axial_filter_mm", &Protocol::axialFilterMm},
     {"in_plane_mm", &Protocol::inPlaneMm},
     {"slice_thickness_mm", &Protocol::sliceThicknessMm}}};

Json jsonOf(const Protocol& protocol) {
  Json json{
      {"modality", protocol.modality}, {"model", protocol.model}, {"reconstruction", nameOf(protocol.reconstruction)}};
  for (const auto& [key, member] : protocolNumbers) {
    json[key] = orNull(protocol.*member);
  }
  return json;
}

Protocol protocolIn(const Json& json) {
  Protocol protocol{printable(json.at("modality").get<std::string>()), printable(json.at("model").get<std::string>()),
                    static_cast<Reconstruction>(
                        indexOfName("scanner", namesOf<Reconstruction>, json.at("reconstruction").get<std::string>()))};
  for (const auto& [key, member] : protocolNumbers) {
    protocol.*member = json.at(key).is_null() ? std::nullopt : std::optional(json.at(key).get<double>());
  }
  return protocol;
}

[[noreturn]] void refuse(const std::string& fault) {
  throw InputError("scanner", "the profile is damaged: " + fault + "; run 'proxmc calibrate' again");
}

void check(const ScannerProfile& profile, const Json& widths) {
  const BlurShape& shape = profile.blur.shape;
  const bool ordered = std::ranges::all_of(widths, [](const Json& own) {
    return own.at("lower").get<double>() <= own.at("estimate").get<double>() &&
           own.at("estimate").get<double>() <= own.at("upper").get<double>();
  });
  if (widths.size() != 3 || !ordered || std::ranges::min(shape.fwhmMm) < 0 || !(std::ranges::max(shape.fwhmMm) > 0)) {
    refuse("fwhm_mm is not three positive widths within their intervals");
  }
  if (!(shape.overshoot > -1 && shape.overshoot <= 4 && std::abs(shape.tail) <= 0.3 &&
        std::abs(shape.nonlinearity) <= 10)) {
    refuse("no blur has its overshoot, its tail and its nonlinearity");
  }
  const auto isSmall = [](const BlurChange& error) {
    return std::ranges::all_of(error, [](double part) { return std::abs(part) < 3; });
  };
  if (profile.blur.errors.empty() || profile.blur.errors.size() > BlurChange().size() ||
      !std::ranges::all_of(profile.blur.errors, isSmall)) {
    refuse("its errors are missing, too many or too large");
  }
}

void check(const NoiseShape& noise) {
  const auto within = [](const auto& values, double least, double most) {
    return std::ranges::all_of(values, [&](double own) { return own >= least && own <= most; });
  };
  std::size_t entries = 1;
  for (const std::vector<double>& along : noise.frequencies) {
    entries *= std::ranges::adjacent_find(along, std::greater_equal()) == along.end() ? along.size() : 0;
  }
  if (entries == 0 || entries != noise.logarithms.size() || !within(noise.logarithms, -30, 30) ||
      !within(noise.lag1, 0, 0.99) || !(noise.floor > 0 && noise.floor < 0.5)) {
    refuse("its noise is no spectrum");
  }
}

} // namespace

std::string scannerJson(const ScannerCalibration& calibration) {
  const ScannerProfile& profile = calibration.profile;
  Json json{{"format_version", formatVersion}, {"generator", generator()}, {"level", level}};
  json.update(jsonOf(profile.blur, 3, level));
  json.erase("advice");
  const Json spheres = mapped<Json::array_t>(calibration.spheres, [](const PhantomSphere& sphere) {
    return Json{{"diameter_mm", sphere.diameterMm},
                {"centre_lps_mm", sphere.centreMm},
                {"recovery", sphere.recovery},
                {"fitted_recovery", sphere.fittedRecovery},
                {"level", sphere.level},
                {"background", sphere.background}};
  });
  json.update({{"spacing_mm", profile.spacingMm},
               {"protocol", jsonOf(profile.protocol)},
               {"misfit", calibration.misfit},
               {"spheres", spheres},
               {"warnings", calibration.warnings}});
  const auto& noise = profile.noise;
  json["noise"] = noise ? Json{{"lag1", noise->lag1},
                               {"floor", noise->floor},
                               {"frequencies", noise->frequencies},
                               {"logarithms", noise->logarithms}}
                        : Json();
  return printed(json);
}

ScannerProfile parseScanner(const std::string& json) try {
  const Json parsed = Json::parse(json);
  if (!parsed.contains("spheres") || !parsed.contains("format_version")) {
    throw InputError("scanner", "it is not a scanner's profile; give the file that 'proxmc calibrate' wrote");
  }
  if (const int version = parsed.at("format_version"); version != formatVersion) {
    throw InputError("scanner", text("the profile has format version ", version,
                                     ", which this proxmc does not know; use a later one"));
  }
  ScannerProfile profile{blurIn(parsed), parsed.at("spacing_mm"), protocolIn(parsed.at("protocol"))};
  check(profile, parsed.at("fwhm_mm"));
  if (const Json& noise = parsed.at("noise"); !noise.is_null()) {
    check(profile.noise.emplace(
        NoiseShape{noise.at("lag1"), noise.at("floor"), noise.at("frequencies"), noise.at("logarithms")}));
  }
  return profile;
} catch (const Json::parse_error&) {
  refuse("it is not valid JSON");
} catch (const Json::exception&) {
  refuse("a key is missing, or holds the wrong kind of value");
}

std::string scannerText(const ScannerCalibration& calibration) {
  std::string lines = text("Blur: ", describeBlur(calibration.profile.blur, {}, 3), '\n');
  for (const PhantomSphere& sphere : calibration.spheres) {
    lines += text("Sphere of ", sphere.diameterMm, " mm: recovery ", std::fixed, std::setprecision(2), sphere.recovery,
                  ", fitted ", sphere.fittedRecovery, '\n');
  }
  return lines;
}

} // namespace proxmc::internal
