#include "Dicom/Suv.h"

#include <cmath>
#include <utility>

#include "Dicom/Pixels.h"
#include "Dicom/Tags.h"
#include "Dicom/Times.h"
#include "SuvRules.h"
#include "proxmc/Text.h"

namespace proxmc::internal::dicom {

namespace {

/// Two records of the scan's start may differ by this, which is 1.3% of fluorine-18.
constexpr double agreementSeconds = 120;

[[noreturn]] void lacks(const Tag& tag, const char* flag) {
  throw InputError(text("SUV needs the ", tag.name, ", which the files lack; give it with --", flag));
}

/// The factor from one frame's values to SUV.
class Conversion {
public:
  Conversion(const DataSet& data, const SuvOverrides& overrides, const std::optional<Moment>& firstAcquisition,
             std::set<std::string>& warnings)
      : m_data(data),
        m_tracer(data.item(tags::radiopharmaceutical)),
        m_overrides(overrides),
        m_firstAcquisition(firstAcquisition),
        m_warnings(warnings) {}

  SuvInfo convert(const std::string& unit, SuvKind kind) && {
    m_needsWeight = kind != SuvKind::BodyWeight && unit != unitOf(kind);
    m_used.factor = unit == unitOf(kind) ? alreadyScaled(1) : factor(unit);
    if (m_needsWeight) {
      const double weight = m_used.weightKg.emplace(weightKg());
      m_used.factor *=
          m_used.leanMassKg.emplace(normaliserOf(unitOf(kind), weight, body(), m_overrides, false, m_warnings)) /
          weight;
    }
    return m_used;
  }

private:
  /// To body-weight SUV.
  double factor(const std::string& unit) {
    if (unit == "Bq/mL") {
      return perActivity();
    }
    if (unit.starts_with("SUV")) {
      return unit == "SUVbw" ? alreadyScaled(1)
                             : m_used.weightKg.emplace(weightKg()) /
                                   normaliserOf(unit, weightKg(), body(), m_overrides, true, m_warnings);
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
    // A weight that the files lack is needed for the lean mass, and corrects nothing.
    return (m_overrides.weightKg && !(m_needsWeight && !(m_data.number(tags::patientWeight) > 0.0))) ||
           m_overrides.doseMBq || m_overrides.halfLifeSeconds || m_overrides.injectionTime || m_overrides.scanTime;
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
    return weightKgOf(positive(m_data, tags::patientWeight, "patient-weight"), m_warnings);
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

  double perActivity() {
    const double weight = m_used.weightKg.emplace(weightKg());
    const double dose = m_used.doseMBq.emplace(doseBq() / 1e6);
    checkDose(dose, weight, m_warnings);
    const std::optional<double> uptake = m_used.uptakeSeconds =
        m_data.text(tags::decayCorrection) == "ADMIN" ? uptakeAfterAdmin(recordedInjection(), m_overrides, m_warnings)
                                                      : secondsSinceInjection(referenceTime());
    const double halfLives = uptake ? halfLivesOf(*uptake, m_used.halfLifeSeconds.emplace(halfLife()), m_warnings) : 0;
    return weight / dose / 1000 * std::exp2(halfLives);
  }

  [[nodiscard]] StatedBody body() const {
    return {m_data.number(tags::patientSize).value_or(0), m_data.text(tags::patientSex)};
  }
  [[nodiscard]] double frameSeconds() const { return frameSecondsOf(m_data); }
  [[nodiscard]] double meanActivityDelay() const { return internal::meanActivityDelay(frameSeconds(), halfLife()); }

  /// The time at which the values give the activity.
  Moment referenceTime() {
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
    return *stated;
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
    const bool beforeTheScan =
        !own || !m_firstAcquisition || secondsBetween(*m_firstAcquisition, *own) <= agreementSeconds + frameSeconds();
    const bool timed = implied && m_data.number(tags::frameReferenceTime) > 0.0 && (isByGe() || frameSeconds() > 0);
    if (own && ((!series && !timed && beforeTheScan) || agree(own, series, 0) ||
                agree(own, implied, frameSeconds() / 2) || agree(own, m_firstAcquisition, 0))) {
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
    if (own) {
      m_warnings.emplace(
          "the maker's own record of the scan's start contradicts the frames' times, which are used; check them, or "
          "give --scan-time");
    }
    if (implied && timed) {
      return *implied;
    }
    if (!m_firstAcquisition) {
      lacks(tags::seriesTime, "scan-time");
    }
    m_warnings.emplace(
        "the series' time is absent or later than the scan, so the earliest acquisition is taken as its start");
    return *m_firstAcquisition;
  }

  [[nodiscard]] std::optional<Moment> recordedInjection() const {
    const std::optional<Moment> dated =
        momentOfDateTime(m_tracer.text(tags::injectionDateTime), m_data.text(tags::timezone));
    return dated ? dated : momentOf("", m_tracer.text(tags::injectionTime));
  }

  double secondsSinceInjection(const Moment& reference) {
    const std::optional<Moment> injection =
        m_overrides.injectionTime ? momentOfFlag("injection-time", *m_overrides.injectionTime) : recordedInjection();
    if (!injection) {
      lacks(tags::injectionTime, "injection-time");
    }
    if (!m_overrides.injectionTime && m_data.text(tags::timezone).empty() &&
        m_tracer.text(tags::injectionDateTime).find_first_of("+-") != std::string::npos) {
      m_warnings.emplace("only the injection's time has a time zone, which is taken as the scanner's too");
    }
    return secondsFromInjection(*injection, reference, halfLife());
  }

  const DataSet& m_data;
  DataSet m_tracer;
  const SuvOverrides& m_overrides;
  std::optional<Moment> m_firstAcquisition;
  std::set<std::string>& m_warnings;
  SuvInfo m_used;
  bool m_needsWeight = false;
};

} // namespace

void scaleToSuv(std::vector<Frame>& slices, const std::vector<Instance>& instances,
                const std::set<std::size_t>& seriesFiles, const ReadOptions& options, ImageInfo& info) {
  const SuvOverrides& overrides = options.suvOverrides;
  validate(overrides);
  if (info.modality != "PT" && info.modality != "NM") {
    throw InputError(text("SUV needs a PET series, but this one is ", info.modality, "; leave out --suv"));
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
    const SuvInfo used = Conversion(own, overrides, first, distinct).convert(slice.unit, options.suvKind);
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
    slice.unit = unitOf(options.suvKind);
  }
  info.warnings.insert(info.warnings.end(), distinct.begin(), distinct.end());
}

} // namespace proxmc::internal::dicom
