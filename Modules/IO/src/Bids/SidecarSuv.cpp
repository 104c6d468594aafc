// SUV by the fields of BIDS for PET, whose times count in seconds from its TimeZero.
#include <cmath>

#include "Bids/Sidecar.h"
#include "Dicom/Times.h"
#include "SuvRules.h"
#include "proxmc/Raster.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

[[noreturn]] void lacks(const char* key, const char* flag) {
  throw InputError(
      text("SUV needs ", key, ", which the sidecar lacks; add it", *flag != 0 ? ", or give --" : "", flag));
}

/// In becquerels, for "MBq", "mCi" and the like. A small m before Bq is no prefix that anyone means.
std::optional<double> activityUnit(std::string_view unit) {
  const std::map<std::string, double> known{{"bq", 1},           {"kbq", 1e3},        {"mbq", 1e6},
                                            {"gbq", 1e9},        {"nci", 37},         {"uci", 3.7e4},
                                            {"\u00B5ci", 3.7e4}, {"\u03BCci", 3.7e4}, {"mci", 3.7e7}};
  const auto found = known.find(lowerCase(unit));
  return found != known.end() ? std::optional(found->second) : std::nullopt;
}

class Conversion {
public:
  Conversion(const Sidecar& sidecar, const SuvOverrides& overrides, const ImageInfo& info,
             std::set<std::string>& warnings)
      : m_sidecar(sidecar), m_overrides(overrides), m_info(info), m_warnings(warnings) {}

  SuvInfo convert(SuvKind kind) && {
    if (m_info.unit != "SUVbw" && m_info.unit != "SUV") {
      m_used.factor = perActivity();
    } else if (m_overrides.doseMBq || m_overrides.halfLifeSeconds || m_overrides.injectionTime ||
               m_overrides.scanTime || (m_overrides.weightKg && kind == SuvKind::BodyWeight)) {
      throw InputError(
          "the image is already in SUV, so a weight, dose or time cannot correct it; leave those flags out");
    } else if (m_info.unit == "SUV") {
      m_warnings.emplace("the sidecar does not say which SUV the image is in, and it is taken as by body weight");
    }
    if (kind != SuvKind::BodyWeight) {
      const double weight = m_used.weightKg.emplace(weightKg());
      const std::string sex = lowerCase(m_sidecar.text("PatientSex"));
      const StatedBody body{m_sidecar.number("PatientSize").value_or(0), sex == "m" ? "M" : sex == "f" ? "F" : ""};
      m_used.factor *=
          m_used.leanMassKg.emplace(normaliserOf(unitOf(kind), weight, body, m_overrides, false, m_warnings)) / weight;
    }
    return m_used;
  }

private:
  [[nodiscard]] std::optional<double> positive(const char* key) const {
    const std::optional<double> value = m_sidecar.number(key);
    return value > 0.0 ? value : std::nullopt;
  }

  [[nodiscard]] double weightKg() const {
    std::optional<double> weight = m_overrides.weightKg;
    for (const char* key : {"BodyWeight", "PatientWeight"}) {
      weight = weight ? weight : positive(key);
    }
    if (!weight) {
      lacks("BodyWeight in kg", "patient-weight");
    }
    return *weight;
  }

  [[nodiscard]] double doseMBq() const {
    if (m_overrides.doseMBq) {
      return *m_overrides.doseMBq;
    }
    if (const std::optional<double> dose = positive("InjectedRadioactivity")) {
      const std::optional<double> unit = activityUnit(m_sidecar.text("InjectedRadioactivityUnits"));
      if (!unit) {
        lacks("InjectedRadioactivityUnits such as MBq or mCi", "dose");
      }
      return *dose * *unit / 1e6;
    }
    const std::optional<double> becquerels = positive("RadionuclideTotalDose");
    if (!becquerels) {
      lacks("InjectedRadioactivity", "dose");
    }
    return *becquerels / 1e6;
  }

  [[nodiscard]] double halfLife() const {
    if (const auto stated =
            m_overrides.halfLifeSeconds ? m_overrides.halfLifeSeconds : positive("RadionuclideHalfLife")) {
      return *stated;
    }
    struct Nuclide {
      std::string symbol;
      std::string element;
      std::string mass;
      double seconds;
    };
    const std::vector<Nuclide> known{
        {"c", "carbon", "11", 1221.8},   {"n", "nitrogen", "13", 597.9},    {"o", "oxygen", "15", 122.24},
        {"f", "fluorine", "18", 6586.2}, {"cu", "copper", "64", 45724},     {"ga", "gallium", "68", 4062.6},
        {"rb", "rubidium", "82", 75.45}, {"zr", "zirconium", "89", 282280}, {"i", "iodine", "124", 360810}};
    std::string letters;
    std::string digits;
    for (const char c : lowerCase(m_sidecar.text("TracerRadionuclide"))) {
      letters.append(c >= 'a' && c <= 'z' ? 1 : 0, c);
      digits.append(c >= '0' && c <= '9' ? 1 : 0, c);
    }
    for (const Nuclide& nuclide : known) {
      if (digits == nuclide.mass && (letters == nuclide.symbol || letters == nuclide.element)) {
        return nuclide.seconds;
      }
    }
    lacks("a known TracerRadionuclide, such as F18", "half-life");
  }

  [[nodiscard]] double sinceTimeZero(const char* flag, const std::string& clock) const {
    const std::optional<dicom::Moment> zero = dicom::momentOf("", m_sidecar.text("TimeZero"));
    if (!zero) {
      lacks("TimeZero, to place a time of day", "injection-time and --scan-time");
    }
    return dicom::secondsBetween(*zero, dicom::momentOfFlag(flag, clock));
  }

  /// The time at which the values give the activity.
  [[nodiscard]] double referenceSeconds() const {
    const std::string corrected = lowerCase(m_sidecar.text("ImageDecayCorrected"));
    if (corrected == "false" && m_overrides.scanTime && m_info.frames > 1) {
      throw InputError("the frames are not decay-corrected, so one --scan-time cannot serve");
    }
    if (m_overrides.scanTime) {
      return sinceTimeZero("scan-time", *m_overrides.scanTime);
    }
    if (corrected == "false") {
      if (!m_info.frameStartSeconds || !m_info.frameSeconds) {
        lacks("FrameTimesStart and FrameDuration for each frame", "scan-time");
      }
      return *m_info.frameStartSeconds + meanActivityDelay(*m_info.frameSeconds, halfLife());
    }
    const std::optional<double> time = m_sidecar.number("ImageDecayCorrectionTime");
    if (!time || corrected != "true") {
      lacks(time ? "ImageDecayCorrected" : "ImageDecayCorrectionTime", "scan-time");
    }
    return *time;
  }

  [[nodiscard]] double uptakeSeconds() const {
    const auto& [injection, scan] = std::tie(m_overrides.injectionTime, m_overrides.scanTime);
    if (injection && scan) {
      return dicom::secondsBetween(dicom::momentOfFlag("injection-time", *injection),
                                   dicom::momentOfFlag("scan-time", *scan));
    }
    const std::optional<double> start =
        injection ? sinceTimeZero("injection-time", *injection) : m_sidecar.number("InjectionStart");
    if (!start) {
      lacks("InjectionStart", "injection-time");
    }
    return referenceSeconds() - *start;
  }

  double perActivity() {
    const std::vector<std::string_view> parts = split(m_info.unit, "/");
    const std::string volume = parts.size() == 2 ? lowerCase(parts[1]) : "";
    const std::optional<double> becquerels =
        volume == "ml" || volume == "cc" || volume == "cm3" ? activityUnit(parts[0]) : std::nullopt;
    if (!becquerels) {
      throw InputError(text("SUV needs Units such as Bq/mL or kBq/mL, but the sidecar's are ",
                            m_info.unit.empty() ? "not stated" : m_info.unit, "; correct them, or leave out --suv"));
    }
    const double weight = m_used.weightKg.emplace(weightKg());
    const double dose = m_used.doseMBq.emplace(doseMBq());
    warnOfUnusualDose(dose, weight, m_warnings);
    double halfLives = 0;
    if (const double uptake = uptakeSeconds(); uptake != 0) {
      halfLives =
          halfLivesOf(m_used.uptakeSeconds.emplace(uptake), m_used.halfLifeSeconds.emplace(halfLife()), m_warnings);
    }
    return *becquerels * weight / dose / 1000 * std::exp2(halfLives);
  }

  const Sidecar& m_sidecar;
  const SuvOverrides& m_overrides;
  const ImageInfo& m_info;
  std::set<std::string>& m_warnings;
  SuvInfo m_used;
};

} // namespace

void scaleToSuv(const Sidecar& sidecar, const ReadOptions& options, Scan& scan) {
  ImageInfo& info = scan.info;
  validate(options.suvOverrides);
  if (info.modality == "CT" || info.modality == "MR") {
    throw InputError(text("SUV needs a PET, but its sidecar says ", info.modality, "; leave out --suv"));
  }
  if (const std::string method = lowerCase(sidecar.text("AttenuationCorrection"));
      method.starts_with("none") || method == "false") {
    throw InputError("the image is not corrected for attenuation, so it has no SUV; give the corrected one");
  }
  std::set<std::string> warnings;
  const double factor =
      info.suv.emplace(Conversion(sidecar, options.suvOverrides, info, warnings).convert(options.suvKind)).factor;
  if (!(factor > 0 && std::isfinite(factor))) {
    throw InputError("the weight, size, dose or times in the sidecar give an impossible SUV; correct them with flags");
  }
  for (float& value : scan.values) {
    value = toFloat(factor * value);
  }
  info.unit = unitOf(options.suvKind);
  info.warnings.insert(info.warnings.end(), warnings.begin(), warnings.end());
}

} // namespace proxmc::internal
