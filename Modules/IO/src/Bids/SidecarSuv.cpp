// SUV by the fields of BIDS for PET, and those that dcm2niix adds.
#include <cmath>

#include "Bids/SidecarTimes.h"
#include "SuvRules.h"
#include "proxmc/Missing.h"
#include "proxmc/Raster.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// Two records of a weight, and of a half-life, may differ by these fractions.
constexpr double weightTolerance = 0.1;
constexpr double halfLifeTolerance = 0.05;
/// An image may hold a little more than was injected, through its calibration or in a phantom. Not this many times.
constexpr double mostDosesInImage = 2;

/// In becquerels, for "MBq", "mCi" and the like. A small m before Bq is no prefix that anyone means.
std::optional<double> activityUnit(std::string_view unit) {
  const std::map<std::string, double> known{{"bq", 1},   {"kbq", 1e3},   {"mbq", 1e6},  {"gbq", 1e9},
                                            {"nci", 37}, {"uci", 3.7e4}, {"mci", 3.7e7}};
  std::string name = lowerCase(unit);
  // The only prefix beyond ASCII is the micro sign, in whichever encoding.
  if (std::erase_if(name, [](unsigned char c) { return c >= 0x80; }) > 0) {
    name.insert(0, 1, 'u');
  }
  const auto found = known.find(name);
  return found != known.end() ? std::optional(found->second) : std::nullopt;
}

/// In seconds, for "F18", "[11C]", "18Fluorine" and the like.
std::optional<double> halfLifeOf(const std::string& name) {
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
  for (const char c : lowerCase(name)) {
    letters.append(c >= 'a' && c <= 'z' ? 1 : 0, c);
    digits.append(c >= '0' && c <= '9' ? 1 : 0, c);
  }
  for (const Nuclide& nuclide : known) {
    if (digits == nuclide.mass && (letters == nuclide.symbol || letters == nuclide.element)) {
      return nuclide.seconds;
    }
  }
  return std::nullopt;
}

/// In lower case, with one blank before and after each.
std::string wordsOf(const std::string& phrase) {
  return ' ' + joined(split(lowerCase(phrase), " _-,.:;()[]/"), " ") + ' ';
}

/// Whether a description has words such as "NAC" or "no attenuation correction".
bool saysUncorrected(const std::string& phrase) {
  const std::string words = wordsOf(phrase);
  return std::ranges::any_of(std::array{" nac ", " noac ", " nonac ", " no ac ", " non ac ", " uncorr", " noatt",
                                        " no att", " non att", " not att", " without att"},
                             [&](std::string_view mark) { return words.find(mark) != std::string::npos; });
}

/// A method may go on to say what else was not done, as in "CT-based, no scatter correction".
bool namesNoMethod(const std::string& method) {
  const std::string words = wordsOf(method);
  return saysUncorrected(method) || words.find("attenuation correction not ") != std::string::npos ||
         std::ranges::any_of(std::array{" none", " no ", " not ", " off ", " false ", " without "},
                             [&](const char* start) { return words.starts_with(start); });
}

void requireAttenuationCorrection(const Sidecar& sidecar, std::set<std::string>& warnings) {
  bool stated = false;
  bool lacking = false;
  for (const char* key : {"AttenuationCorrection", "AttenuationCorrectionMethod"}) {
    const std::string method = lowerCase(sidecar.text(key));
    stated = stated || !method.empty();
    lacking = lacking || namesNoMethod(method);
  }
  // BIDS reserves the names rec-nacstat and rec-nacdyn for such images.
  const std::string name = sidecar.files().empty() ? "" : sidecar.files().back().filename().string();
  if (lacking || name.find("_rec-nacstat") != std::string::npos || name.find("_rec-nacdyn") != std::string::npos ||
      (!stated && saysUncorrected(sidecar.text("SeriesDescription")))) {
    throw InputError("the image is not corrected for attenuation, so it has no SUV; give the corrected one");
  }
  if (!stated && sidecar.isConverted()) {
    warnings.emplace("the sidecar names no correction for attenuation; without one, these are no SUVs");
  }
}

class Conversion {
public:
  Conversion(const Sidecar& sidecar, const Participant& participant, const SuvOverrides& overrides, const Scan& scan,
             std::set<std::string>& warnings)
      : m_sidecar(sidecar), m_participant(participant), m_overrides(overrides), m_scan(scan), m_warnings(warnings) {}

  SuvInfo convert(SuvKind kind) && {
    if (m_scan.info.unit == "SUVbw" || m_scan.info.unit == "SUV") {
      checkAlreadySuv(kind);
    } else {
      m_used.factor = perActivity();
    }
    if (kind != SuvKind::BodyWeight) {
      const double weight = m_used.weightKg.emplace(weightKg());
      m_used.factor *=
          m_used.leanMassKg.emplace(normaliserOf(unitOf(kind), weight, body(), m_overrides, false, m_warnings)) /
          weight;
    }
    return m_used;
  }

private:
  [[nodiscard]] std::optional<double> positive(const char* key) const {
    const std::optional<double> value = m_sidecar.number(key);
    return value > 0.0 ? value : std::nullopt;
  }

  void checkAlreadySuv(SuvKind kind) const {
    if (m_overrides.doseMBq || m_overrides.halfLifeSeconds || m_overrides.injectionTime || m_overrides.scanTime ||
        (m_overrides.weightKg && kind == SuvKind::BodyWeight)) {
      throw InputError(
          "the image is already in SUV, so a weight, dose or time cannot correct it; leave those flags out");
    }
    if (m_scan.info.unit == "SUV" && m_sidecar.isConverted()) {
      throw InputError(
          "the image is already in SUV, but the converter has dropped which kind; if it is by body weight give --unit "
          "SUV, and otherwise the DICOM series");
    }
    if (m_scan.info.unit == "SUV") {
      m_warnings.emplace("the sidecar does not say which SUV the image is in, and it is taken as by body weight");
    }
  }

  [[nodiscard]] StatedBody body() const {
    std::optional<double> height = positive("PatientSize");
    height = height || m_overrides.heightCm ? height : m_participant.height();
    std::string sex = m_sidecar.text("PatientSex");
    sex = lowerCase(!sex.empty() || m_overrides.sex ? sex : m_participant.sex());
    return {height.value_or(0), sex == "m" || sex == "male" ? "M" : sex == "f" || sex == "female" ? "F" : ""};
  }

  /// The sidecar's is that of this scan, where a table's may be from another day.
  [[nodiscard]] double weightKg() const {
    if (m_overrides.weightKg) {
      return *m_overrides.weightKg;
    }
    const std::optional<double> own = positive("BodyWeight") ? positive("BodyWeight") : positive("PatientWeight");
    std::optional<double> listed;
    try {
      listed = m_participant.weightKg();
    } catch (const InputError&) {
      if (!own) {
        throw;
      }
      m_warnings.emplace("the weight in the dataset's tables cannot be read, so the sidecar's is not checked");
    }
    if (!own && !listed) {
      throw InputError(
          "SUV needs the weight in kg; add the column body_weight to participants.tsv or BodyWeight to the sidecar, or "
          "give --patient-weight");
    }
    const double weight = weightKgOf(own ? *own : listed.value_or(0), m_warnings);
    if (own && listed && std::abs(weight / weightKgOf(*listed, m_warnings) - 1) > weightTolerance) {
      throw InputError(text("the weight is ", rounded(*own), " kg in the sidecar and ", rounded(*listed),
                            " kg in the dataset's tables; give the right one with --patient-weight"));
    }
    return weight;
  }

  [[nodiscard]] double doseMBq() const {
    if (m_overrides.doseMBq) {
      return *m_overrides.doseMBq;
    }
    if (const std::optional<double> dose = positive("InjectedRadioactivity")) {
      const std::optional<double> unit = activityUnit(m_sidecar.text("InjectedRadioactivityUnits"));
      if (!unit) {
        m_sidecar.lacks("InjectedRadioactivityUnits such as MBq or mCi", "dose");
      }
      return *dose * *unit / 1e6;
    }
    const std::optional<double> becquerels = positive("RadionuclideTotalDose");
    if (!becquerels) {
      m_sidecar.lacks("InjectedRadioactivity", "dose");
    }
    return *becquerels / 1e6;
  }

  [[nodiscard]] double halfLife() const {
    if (m_overrides.halfLifeSeconds) {
      return *m_overrides.halfLifeSeconds;
    }
    const std::optional<double> stated = positive("RadionuclideHalfLife");
    const std::optional<double> known = halfLifeOf(m_sidecar.text("TracerRadionuclide"));
    if (!stated && !known) {
      m_sidecar.lacks("a known TracerRadionuclide, such as F18", "half-life");
    }
    if (stated && known && std::abs(*stated / *known - 1) > halfLifeTolerance) {
      throw InputError(text("the sidecar's RadionuclideHalfLife is ", *stated, " s, but its TracerRadionuclide has ",
                            *known, " s; give the right one with --half-life"));
    }
    return stated ? *stated : known.value_or(0);
  }

  [[nodiscard]] double becquerelsPerUnit() const {
    const std::string& unit = m_scan.info.unit;
    const std::vector<std::string_view> parts = split(unit, "/");
    const std::string volume = parts.size() == 2 ? lowerCase(parts[1]) : "";
    const std::optional<double> becquerels =
        volume == "ml" || volume == "cc" || volume == "cm3" ? activityUnit(parts[0]) : std::nullopt;
    if (!becquerels) {
      throw InputError(text("SUV needs Units such as Bq/mL or kBq/mL, but they are ",
                            unit.empty() ? "not stated; add them to the sidecar, or give --unit"
                                         : unit + "; give the DICOM series, or leave out --suv"));
    }
    return *becquerels;
  }

  /// `factor` gives SUV, whose integral over the image cannot pass the body's weight.
  void requirePossibleTotal(double factor, double weightKg) const {
    const Grid& grid = m_scan.placement.grid;
    const double litres = grid.spacingMm[0] * grid.spacingMm[1] * grid.spacingMm[2] / 1e6;
    if (const double doses = factor * finiteSum(m_scan.values) * litres / weightKg; doses > mostDosesInImage) {
      throw InputError(text("the image holds ", rounded(doses, 2),
                            " times the activity that was injected; correct its Units or the times, or give --dose"));
    }
  }

  double perActivity() {
    const double becquerels = becquerelsPerUnit();
    const double weight = m_used.weightKg.emplace(weightKg());
    const double dose = m_used.doseMBq.emplace(doseMBq());
    checkDose(dose, weight, m_warnings);
    double halfLives = 0;
    if (const double uptake = uptakeSecondsOf(
                                  m_sidecar, m_overrides, m_scan, [&] { return halfLife(); }, m_warnings)
                                  .value_or(0);
        uptake != 0) {
      halfLives =
          halfLivesOf(m_used.uptakeSeconds.emplace(uptake), m_used.halfLifeSeconds.emplace(halfLife()), m_warnings);
    }
    const double factor = becquerels * weight / dose / 1000 * std::exp2(halfLives);
    requirePossibleTotal(factor, weight);
    return factor;
  }

  const Sidecar& m_sidecar;
  const Participant& m_participant;
  const SuvOverrides& m_overrides;
  const Scan& m_scan;
  std::set<std::string>& m_warnings;
  SuvInfo m_used;
};

} // namespace

void scaleToSuv(const Sidecar& sidecar, const Participant& participant, const ReadOptions& options, Scan& scan) {
  ImageInfo& info = scan.info;
  validate(options.suvOverrides);
  if (info.modality == "CT" || info.modality == "MR") {
    throw InputError(text("SUV needs a PET, but this is ", info.modality, "; leave out --suv"));
  }
  std::set<std::string> warnings;
  requireAttenuationCorrection(sidecar, warnings);
  const double factor =
      info.suv.emplace(Conversion(sidecar, participant, options.suvOverrides, scan, warnings).convert(options.suvKind))
          .factor;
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
