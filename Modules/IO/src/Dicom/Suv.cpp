#include "Dicom/Suv.h"

#include <cmath>
#include <map>
#include <numbers>
#include <utility>

#include "Dicom/Pixels.h"
#include "Dicom/Tags.h"
#include "Dicom/Times.h"
#include "proxmc/Text.h"

namespace proxmc::internal::dicom {

namespace {

/// With a longer half-life, a scan may come days after the injection, and a time of day does not say when.
constexpr double sameDayHalfLife = 4 * 3600;
/// A dynamic scan may start this long before the injection.
constexpr double earliestScan = -600;
/// After this many half-lives a thousandth is left, and nobody scans.
constexpr double mostHalfLives = 10;
constexpr double usualHalfLives = 3;
/// Two records of the scan's start may differ by this, which is 1.3% of fluorine-18.
constexpr double agreementSeconds = 120;

[[noreturn]] void lacks(const Tag& tag, const char* flag) {
  throw InputError(text("SUV needs the ", tag.name, ", which the files lack; give it with --", flag));
}

/// The factor from one file's values to body-weight SUV.
class Conversion {
public:
  Conversion(const DataSet& data, const SuvOverrides& overrides, const std::optional<Moment>& firstAcquisition,
             std::set<std::string>& warnings)
      : m_data(data),
        m_tracer(data.item(tags::radiopharmaceutical)),
        m_overrides(overrides),
        m_firstAcquisition(firstAcquisition),
        m_warnings(warnings) {}

  SuvInfo convert(const std::string& unit) && {
    m_used.factor = factor(unit);
    return m_used;
  }

private:
  double factor(const std::string& unit) {
    if (unit == "Bq/mL") {
      return perActivity();
    }
    if (unit.starts_with("SUV")) {
      return unit == "SUVbw" ? alreadyScaled(1) : m_used.weightKg.emplace(weightKg()) / normaliser(unit);
    }
    if (unit == "counts") {
      // The activity scale lets the user's corrections take effect, which the ready-made SUV scale does not.
      const double suv = m_data.number(tags::philipsSuvScale).value_or(0);
      const double activity = m_data.number(tags::philipsActivityScale).value_or(0);
      if (activity > 0 && (suv <= 0 || hasOverrides())) {
        return activity * perActivity();
      }
      if (suv > 0) {
        return alreadyScaled(suv);
      }
    }
    throw InputError(
        text("SUV needs Units of BQML, GML or CM2ML, or counts with Philips's scale factor, but the unit is ",
             unit.empty() ? "not stated" : unit, "; leave out --suv"));
  }

  [[nodiscard]] bool hasOverrides() const {
    return m_overrides.weightKg || m_overrides.doseMBq || m_overrides.halfLifeSeconds || m_overrides.injectionTime ||
           m_overrides.scanTime;
  }

  [[nodiscard]] double alreadyScaled(double factor) const {
    if (hasOverrides()) {
      throw InputError(
          "the series is already scaled to SUV, so a weight, dose or time cannot correct it; leave those flags out");
    }
    return factor;
  }

  static double positive(const DataSet& data, const Tag& tag, const char* flag) {
    const double value = data.number(tag).value_or(0);
    if (value <= 0) {
      lacks(tag, flag);
    }
    return value;
  }

  double weightKg() {
    if (m_overrides.weightKg) {
      return *m_overrides.weightKg;
    }
    const double weight = positive(m_data, tags::patientWeight, "patient-weight");
    if (weight >= 1000) {
      m_warnings.emplace("the patient's weight is 1000 or more, and is taken as grams");
    }
    return weight >= 1000 ? weight / 1000 : weight;
  }

  double doseBq() {
    if (m_overrides.doseMBq) {
      return *m_overrides.doseMBq * 1e6;
    }
    const double dose = positive(m_tracer, tags::totalDose, "dose");
    // The standard has becquerels in classic PET files, and megabecquerels in enhanced and nuclear-medicine ones.
    const bool megabecquerels = dose < 2e4;
    if (megabecquerels && m_data.text(tags::modality) == "PT" && !m_data.has(tags::sharedGroups)) {
      m_warnings.insert(text("the dose of ", dose, " is too small for Bq, and is taken as MBq"));
    }
    return megabecquerels ? dose * 1e6 : dose;
  }

  [[nodiscard]] double halfLife() const {
    return m_overrides.halfLifeSeconds ? *m_overrides.halfLifeSeconds : positive(m_tracer, tags::halfLife, "half-life");
  }

  /// What another kind of SUV was divided by, in kg; or for surface area, in units of 1000 cm² (PS3.3 C.8.9.1.1.3).
  double normaliser(const std::string& unit) {
    const double weight = weightKg();
    const double size = m_data.number(tags::patientSize).value_or(0);
    const double heightCm = size < 3 ? 100 * size : size;
    const std::string sex = m_data.text(tags::patientSex);
    if (heightCm <= 0 || (unit != "SUVbsa" && sex != "M" && sex != "F" && sex != "O")) {
      throw InputError(
          text("undoing ", unit, " needs the Patient's Size and Sex, which the files lack; export it in Bq/mL"));
    }
    const double squared = weight * weight / (heightCm * heightCm);
    const double index = 1e4 * weight / (heightCm * heightCm);
    const std::map<std::string, std::array<double, 2>> forMaleAndFemale{
        {"SUVlbm", {1.10 * weight - 120 * squared, 1.07 * weight - 148 * squared}},
        {"SUVlbmjames128", {1.10 * weight - 128 * squared, 1.07 * weight - 148 * squared}},
        {"SUVlbmjanma", {9270 * weight / (6680 + 216 * index), 9270 * weight / (8780 + 244 * index)}},
        {"SUVibw", {48 + 1.06 * (heightCm - 152), 45.5 + 0.91 * (heightCm - 152)}}};
    if (unit == "SUVbsa") {
      return 10 * 0.007184 * std::pow(weight, 0.425) * std::pow(heightCm, 0.725);
    }
    const auto found = forMaleAndFemale.find(unit);
    if (found == forMaleAndFemale.end()) {
      throw InputError(text("the kind of SUV, ", unit, ", is unknown; export it in Bq/mL"));
    }
    if (sex == "O") {
      m_warnings.insert(text(unit, " is undone with the mean of its formulas for men and women"));
    }
    return sex == "O" ? (found->second[0] + found->second[1]) / 2 : found->second[sex == "F" ? 1 : 0];
  }

  double perActivity() {
    const double weight = m_used.weightKg.emplace(weightKg());
    const double dose = m_used.doseMBq.emplace(doseBq() / 1e6);
    // Patients get from about 0.3 to 15 MBq a kilogram.
    if (dose < 0.1 * weight || dose > 50 * weight) {
      m_warnings.insert(
          text("a dose of ", rounded(dose), " MBq for ", rounded(weight), " kg is unusual for a person; check both"));
    }
    const std::optional<Moment> reference = referenceTime();
    if (!reference) {
      return weight / dose / 1000;
    }
    const double uptake = m_used.uptakeSeconds.emplace(secondsSinceInjection(*reference));
    const double halfLives = uptake / m_used.halfLifeSeconds.emplace(halfLife());
    if (halfLives > usualHalfLives) {
      m_warnings.insert(text("the scan is more than ", usualHalfLives,
                             " half-lives after the injection, which is unusual; check both times"));
    }
    return weight / dose / 1000 * std::exp2(halfLives);
  }

  [[nodiscard]] double frameSeconds() const {
    return m_data.number(m_data.has(tags::frameDuration) ? tags::frameDuration : tags::frameAcquisitionDuration)
               .value_or(0) /
           1000;
  }

  /// When, after its start, a frame's activity equals its mean over the frame.
  [[nodiscard]] double meanActivityDelay() const {
    const double rate = std::numbers::ln2 / halfLife();
    const double decay = rate * frameSeconds();
    return decay > 0 ? std::log(-decay / std::expm1(-decay)) / rate : 0;
  }

  /// The time at which the values give the activity. Nothing if that is the injection itself.
  std::optional<Moment> referenceTime() {
    const std::string kind = m_data.text(tags::decayCorrection);
    if (m_overrides.scanTime) {
      if (const auto own = acquisitionOf(m_data);
          kind == "NONE" && own && m_firstAcquisition && secondsBetween(*m_firstAcquisition, *own) > 1) {
        throw InputError(
            "the series is not decay-corrected and its slices have different times, so one --scan-time cannot serve");
      }
      Moment given = momentOfFlag("scan-time", *m_overrides.scanTime);
      if (!given.day && m_firstAcquisition) {
        given = m_firstAcquisition->plus(secondsBetween(*m_firstAcquisition, given));
      }
      return given;
    }
    if (kind == "ADMIN") {
      if (m_overrides.injectionTime) {
        throw InputError(
            "the series is decay-corrected to its recorded injection time; to correct that with "
            "--injection-time, give the recorded one as --scan-time");
      }
      return std::nullopt;
    }
    if (kind == "START") {
      return scanStart();
    }
    if (kind == "NONE") {
      const std::optional<Moment> acquisition = acquisitionOf(m_data);
      if (!acquisition || !(frameSeconds() > 0)) {
        lacks(acquisition ? tags::frameDuration : tags::acquisitionTime, "scan-time");
      }
      return acquisition->plus(meanActivityDelay());
    }
    const std::optional<Moment> stated =
        momentOfDateTime(m_data.text(tags::decayCorrectionDateTime), m_data.text(tags::timezone));
    if (!stated || m_data.text(tags::decayCorrected) == "NO") {
      lacks(m_data.has(tags::sharedGroups) ? tags::decayCorrectionDateTime : tags::decayCorrection, "scan-time");
    }
    return stated;
  }

  [[nodiscard]] bool isByGe() const { return lowerCase(m_data.text(tags::manufacturer)).starts_with("ge"); }

  /// The time to which GE's or Siemens's scanner says that it corrected.
  [[nodiscard]] std::optional<Moment> privateStart() const {
    const bool siemens = lowerCase(m_data.text(tags::manufacturer)).find("siemens") != std::string::npos;
    const Tag tag = isByGe() ? m_data.privateTag(tags::geScanDateTime, "GEMS_PETD_01")
                             : m_data.privateTag(tags::siemensDecayDateTime, "SIEMENS MED PT");
    const std::optional<Moment> start = isByGe() || siemens ? momentOfDateTime(m_data.text(tag), "") : std::nullopt;
    const std::optional<Moment> near = m_firstAcquisition
                                           ? m_firstAcquisition
                                           : momentOf(m_data.text(tags::seriesDate), m_data.text(tags::seriesTime));
    // Anonymisers shift the public dates and leave the private ones.
    return start && near ? near->plus(secondsBetween(*near, {start->secondOfDay, {}})) : start;
  }

  /// The start that the Frame Reference Time implies.
  [[nodiscard]] std::optional<Moment> impliedStart() const {
    const std::optional<Moment> acquisition = acquisitionOf(m_data);
    const std::optional<double> offset = m_data.number(tags::frameReferenceTime);
    if (offset == 0.0) {
      // Some programs write this for every bed.
      return m_firstAcquisition;
    }
    // GE's reference time is the start of the frame, and the others' is its time of mean activity.
    return acquisition && offset > 0.0
               ? std::optional(acquisition->plus((isByGe() ? 0 : meanActivityDelay()) - *offset / 1000))
               : std::nullopt;
  }

  /// The maker's own time is the start. So is the series' time, unless later processing has overwritten it.
  Moment scanStart() {
    std::optional<Moment> series = momentOf(m_data.text(tags::seriesDate), m_data.text(tags::seriesTime));
    if (series && m_firstAcquisition && secondsBetween(*series, *m_firstAcquisition) <= -1) {
      series.reset();
    }
    const std::optional<Moment> own = privateStart();
    const std::optional<Moment> implied = impliedStart();
    // Whatever the maker's convention, the reference time lies within the frame.
    const auto agree = [&](const std::optional<Moment>& a, const std::optional<Moment>& b, double slack) {
      return a && b && std::abs(secondsBetween(*a, *b)) <= agreementSeconds + slack;
    };
    if (own && (!series || agree(own, series, 0) || agree(own, implied, frameSeconds() / 2) ||
                agree(own, m_firstAcquisition, 0))) {
      return *own;
    }
    if (series) {
      if (own) {
        m_warnings.emplace(
            "the series' time, which is used, differs from the maker's own record of the scan's start; check it, or "
            "give --scan-time");
      } else if (implied && secondsBetween(*series, *implied) > agreementSeconds + frameSeconds() / 2) {
        m_warnings.emplace(
            "the series' time, which is used, is earlier than its frames' reference times imply; check it, or give "
            "--scan-time");
      }
      return *series;
    }
    if (implied && m_data.number(tags::frameReferenceTime) > 0.0 && (isByGe() || frameSeconds() > 0)) {
      return *implied;
    }
    if (!m_firstAcquisition) {
      lacks(tags::seriesTime, "scan-time");
    }
    m_warnings.emplace(
        "the series' time is absent or later than the scan, so the earliest acquisition is taken as its start");
    return *m_firstAcquisition;
  }

  double secondsSinceInjection(const Moment& reference) {
    std::optional<Moment> injection =
        momentOfDateTime(m_tracer.text(tags::injectionDateTime), m_data.text(tags::timezone));
    injection = m_overrides.injectionTime ? momentOfFlag("injection-time", *m_overrides.injectionTime)
                : injection               ? injection
                                          : momentOf("", m_tracer.text(tags::injectionTime));
    if (!injection) {
      lacks(tags::injectionTime, "injection-time");
    }
    if (!m_overrides.injectionTime && m_data.text(tags::timezone).empty() &&
        m_tracer.text(tags::injectionDateTime).find_first_of("+-") != std::string::npos) {
      m_warnings.emplace("only the injection's time has a time zone, which is taken as the scanner's too");
    }
    double seconds = secondsBetween(*injection, reference);
    if (!injection->day || !reference.day) {
      if (halfLife() > sameDayHalfLife) {
        throw InputError(text("with a half-life of ", duration(halfLife()),
                              " the scan may have come days later, so SUV needs both dates; give --",
                              injection->day ? "scan-time" : "injection-time", " as 2025-01-31T09:30:00"));
      }
      seconds += seconds < earliestScan ? secondsPerDay : 0;
    }
    if (seconds < earliestScan || seconds > mostHalfLives * halfLife()) {
      throw InputError(text("the scan is recorded ", duration(std::abs(seconds)), seconds < 0 ? " before" : " after",
                            " the injection, which cannot be right; correct it with --injection-time or --scan-time"));
    }
    return seconds;
  }

  const DataSet& m_data;
  DataSet m_tracer;
  const SuvOverrides& m_overrides;
  std::optional<Moment> m_firstAcquisition;
  std::set<std::string>& m_warnings;
  SuvInfo m_used;
};

void validate(const SuvOverrides& overrides) {
  const auto within = [](const char* flag, const char* unit, const std::optional<double>& value, double most) {
    if (value && !(*value > 0 && *value < most)) {
      throw InputError(flag, text("--", flag, " must be a positive number of ", unit, " below ", rounded(most),
                                  ", but is ", *value));
    }
  };
  within("patient-weight", "kg", overrides.weightKg, 1000);
  within("dose", "MBq", overrides.doseMBq, 1e5);
  within("half-life", "seconds", overrides.halfLifeSeconds, 1e9);
}

} // namespace

void scaleToSuv(std::vector<Frame>& slices, const std::vector<Instance>& instances,
                const std::set<std::size_t>& seriesFiles, const SuvOverrides& overrides, ImageInfo& info) {
  validate(overrides);
  if (const std::string& modality = instances[slices[0].file].modality; modality != "PT" && modality != "NM") {
    throw InputError(text("SUV needs a PET series, but this one is ", modality, "; leave out --suv"));
  }
  std::optional<Moment> first;
  for (const std::size_t index : seriesFiles) {
    if (!instances[index].attenuationCorrected) {
      throw InputError("the series is not corrected for attenuation, so it has no SUV; give the corrected one");
    }
    const File file = reopen(instances[index].path);
    for (const DataSet& attributes : classicAttributes(file.data())) {
      const std::optional<Moment> moment = acquisitionOf(attributes);
      first = moment && (!first || secondsBetween(*first, *moment) < 0) ? moment : first;
    }
  }

  std::set<std::string> distinct;
  std::size_t opened = SIZE_MAX;
  std::optional<File> file;
  std::vector<DataSet> attributes;
  for (Frame& slice : slices) {
    if (std::exchange(opened, slice.file) != slice.file) {
      attributes = classicAttributes(file.emplace(reopen(instances[slice.file].path)).data());
    }
    const DataSet& own = attributes[std::min(slice.index, attributes.size() - 1)];
    const SuvInfo used = Conversion(own, overrides, first, distinct).convert(slice.unit);
    const SuvInfo& usual = info.suv ? *info.suv : info.suv.emplace(used);
    if (used.weightKg != usual.weightKg || used.doseMBq != usual.doseMBq) {
      throw InputError(
          "the weight or the dose varies between the slices; give the right ones with --patient-weight and --dose");
    }
    if (!(used.factor > 0 && std::isfinite(used.factor))) {
      throw InputError("the weight, size, dose or times in the files give an impossible SUV; correct them with flags");
    }
    slice.slope *= used.factor;
    slice.intercept *= used.factor;
    slice.unit = "SUVbw";
  }
  info.warnings.insert(info.warnings.end(), distinct.begin(), distinct.end());
}

} // namespace proxmc::internal::dicom
