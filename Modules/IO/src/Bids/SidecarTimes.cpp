// BIDS counts a PET's times in seconds from TimeZero. dcm2niix writes no TimeZero and no InjectionStart: it counts from
// SeriesTime, and copies DICOM's DecayCorrection. PET2BIDS then takes SeriesTime as TimeZero, and sets InjectionStart
// to 0 unless it is told better.
#include "Bids/SidecarTimes.h"

#include <cmath>
#include <numeric>

#include "SuvRules.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// Converters round the starts of frames to whole seconds.
constexpr double roundingSeconds = 1.5;
/// A longer frame has its duration in milliseconds.
constexpr double longestFrameSeconds = 4 * 3600;
/// Two records of one time may differ by so many half-lives, which changes an SUV by 1.4%.
constexpr double agreementHalfLives = 0.02;
/// Two records of a scan's start may differ by this.
constexpr double startToleranceSeconds = 60;
/// A static scan seldom starts sooner after the injection.
constexpr double lateScanSeconds = 600;
/// A scan from the injection on follows the bolus with short frames that grow, or goes on for long in frames of a
/// few minutes at most. A late scan has a few long frames.
constexpr double bolusFrameSeconds = 120;
constexpr double lateFrameSeconds = 300;
constexpr double longestLateScanSeconds = 40 * 60;

class Times {
public:
  Times(const Sidecar& sidecar, const SuvOverrides& overrides, const Scan& scan,
        const std::function<double()>& halfLife, std::set<std::string>& warnings)
      : m_sidecar(sidecar),
        m_overrides(overrides),
        m_scan(scan),
        m_halfLife(halfLife),
        m_warnings(warnings),
        m_kind(lowerCase(sidecar.text("DecayCorrection"))),
        m_flag(lowerCase(sidecar.text("ImageDecayCorrected"))),
        m_zero(clock("TimeZero") ? clock("TimeZero") : clock("SeriesTime")) {}

  [[nodiscard]] std::optional<double> uptakeSeconds() const {
    if ((m_flag == "true" && m_kind == "none") || (m_flag == "false" && (m_kind == "start" || m_kind == "admin"))) {
      throw InputError(text("the sidecar's ImageDecayCorrected is ", m_flag, ", but its DecayCorrection is ",
                            m_sidecar.text("DecayCorrection"), "; correct the one that is wrong"));
    }
    if (m_kind == "admin") {
      return afterRecordedInjection();
    }
    const auto& [injection, scan] = std::tie(m_overrides.injectionTime, m_overrides.scanTime);
    if (scan && isUncorrected() && m_scan.info.frames > 1) {
      throw InputError("the frames are not decay-corrected, so one --scan-time cannot serve");
    }
    const std::optional<double> start =
        injection ? sinceZero("injection-time", *injection) : m_sidecar.number("InjectionStart");
    if (const std::optional<double> given = scan ? sinceZero("scan-time", *scan) : std::nullopt; given && start) {
      refuseSecondCorrection(*start, *given);
    }
    if (injection) {
      return secondsFromInjection(dicom::momentOfFlag("injection-time", *injection),
                                  scan ? dicom::momentOfFlag("scan-time", *scan) : zero().plus(referenceSeconds()),
                                  m_halfLife());
    }
    if (!start) {
      m_sidecar.lacks("InjectionStart", "injection-time");
    }
    const double reference =
        scan ? dicom::secondsBetween(zero(), dicom::momentOfFlag("scan-time", *scan)) : referenceSeconds();
    if (*start == 0) {
      checkInjectionAtZero(reference);
    }
    return reference - *start;
  }

private:
  [[nodiscard]] std::optional<dicom::Moment> clock(const char* key) const {
    return dicom::momentOf("", m_sidecar.text(key));
  }

  [[nodiscard]] dicom::Moment zero() const {
    if (!m_zero) {
      m_sidecar.lacks("TimeZero, to place a time of day", "injection-time and --scan-time");
    }
    return *m_zero;
  }

  [[nodiscard]] std::optional<double> sinceZero(const char* key) const {
    const std::optional<dicom::Moment> moment = clock(key);
    return moment && m_zero ? std::optional(dicom::secondsBetween(*m_zero, *moment)) : std::nullopt;
  }

  [[nodiscard]] std::optional<double> sinceZero(const char* flag, const std::string& time) const {
    return m_zero ? std::optional(dicom::secondsBetween(*m_zero, dicom::momentOfFlag(flag, time))) : std::nullopt;
  }

  [[nodiscard]] std::optional<double> first(const char* key) const {
    const std::vector<double> values = m_sidecar.numbers(key);
    return values.empty() ? std::nullopt : std::optional(values[0]);
  }

  /// For a static scan, dcm2niix writes FrameTimesStart only if the DICOM files have a Decay Factor.
  [[nodiscard]] std::optional<double> firstFrameStart() const {
    return first("FrameTimesStart") ? first("FrameTimesStart") : sinceZero("AcquisitionTime");
  }

  [[nodiscard]] bool isUncorrected() const { return m_flag == "false" || m_kind == "none"; }

  [[nodiscard]] bool agree(double a, double b, double slack = 0) const {
    const double gap = std::abs(a - b) - slack - roundingSeconds;
    return gap <= 0 || gap <= agreementHalfLives * m_halfLife();
  }

  [[noreturn]] static void contradiction(const std::string& cause) {
    throw InputError(text("the sidecar's times contradict each other: ", cause,
                          "; correct them, or give the time to which the values are decay-corrected with --scan-time"));
  }

  /// The values are corrected to the time at which the dose was recorded.
  [[nodiscard]] std::optional<double> afterRecordedInjection() const {
    const std::optional<double> corrected = m_sidecar.number("ImageDecayCorrectionTime");
    const double injection = m_sidecar.number("InjectionStart").value_or(0);
    const double start = m_sidecar.number("ScanStart").value_or(first("FrameTimesStart").value_or(0));
    if (corrected && injection != 0 && !agree(*corrected, injection) &&
        std::abs(*corrected - start) < std::abs(*corrected - injection)) {
      throw InputError(
          "the sidecar's DecayCorrection is ADMIN, but its ImageDecayCorrectionTime is not its InjectionStart; correct "
          "the one that is wrong");
    }
    // Whoever changes TimeZero may leave the other times counting from SeriesTime.
    const std::optional<dicom::Moment> begun = clock("SeriesTime") ? clock("SeriesTime")
                                               : m_zero            ? std::optional(m_zero->plus(start))
                                                                   : std::nullopt;
    // A time of correction that repeats the scan's start is a required field that was filled in, and no record.
    const bool isRecorded = begun && corrected && *corrected != start;
    return uptakeAfterAdmin(isRecorded ? std::optional(begun->plus(*corrected - start)) : std::nullopt, m_overrides,
                            m_warnings);
  }

  /// The time at which the values give the activity.
  [[nodiscard]] double referenceSeconds() const {
    if (const std::optional<std::string> fault = faultOfFrameTimes(m_sidecar)) {
      throw InputError(text(*fault, "; correct that",
                            isUncorrected() && m_scan.info.frames > 1
                                ? ""
                                : ", or give the time for which the values hold with --scan-time"));
    }
    if (isUncorrected()) {
      return timeOfMeanActivity();
    }
    const std::optional<double> time = m_sidecar.number("ImageDecayCorrectionTime");
    if (!time || (m_flag != "true" && m_kind != "start")) {
      m_sidecar.lacks(time ? "ImageDecayCorrected" : "ImageDecayCorrectionTime", "scan-time");
    }
    const std::optional<double> misfit = misfitOfDecayFactor(*time);
    if (misfit && *misfit != 0) {
      contradiction(text("its DecayCorrectionFactor corrects to ", duration(std::abs(*misfit)),
                         *misfit < 0 ? " before" : " after", " its ImageDecayCorrectionTime"));
    }
    if (m_kind == "start") {
      checkIsScanStart(*time, misfit.has_value());
    }
    return *time;
  }

  [[nodiscard]] double timeOfMeanActivity() const {
    const ImageInfo& info = m_scan.info;
    const bool isStatic = info.frames == 1;
    if (isStatic && m_sidecar.isConverted()) {
      throw InputError(
          "the image is not decay-corrected, so each bed position has its own time, and the sidecar keeps only one; "
          "give the DICOM series, or for a single position the middle of its frame with --scan-time");
    }
    if (!info.frameStartSeconds || !info.frameSeconds) {
      m_sidecar.lacks("FrameTimesStart and FrameDuration for each frame",
                      isStatic ? "scan-time as the middle of the frame" : "");
    }
    if (m_sidecar.isConverted()) {
      checkSeriesTime();
      m_warnings.emplace("the frames are not decay-corrected, and each is taken to be of one bed position");
    }
    return *info.frameStartSeconds + meanActivityDelay(*info.frameSeconds, m_halfLife());
  }

  /// How much later than this time the first frame's decay factor corrects to, beyond what makers' conventions explain.
  /// Nothing if there is no factor, for which scanners also write 0 or 1.
  [[nodiscard]] std::optional<double> misfitOfDecayFactor(double reference) const {
    const double factor = first("DecayCorrectionFactor").value_or(first("DecayFactor").value_or(0));
    const std::optional<double> start = firstFrameStart();
    const std::optional<double> seconds = first("FrameDuration");
    if (factor <= 1 || !start || !seconds) {
      return std::nullopt;
    }
    // Makers differ in which time within the frame the factor is for.
    const double implied = *start + *seconds / 2 - m_halfLife() * std::log2(factor);
    return agree(implied, reference, *seconds / 2) ? 0 : implied - reference;
  }

  /// BIDS's own way to say ADMIN is a time of correction that is the injection's. To give the time of a late scan as
  /// well would correct twice.
  void refuseSecondCorrection(double injection, double scan) const {
    const std::optional<double> corrected = m_sidecar.number("ImageDecayCorrectionTime");
    if (m_flag == "true" && m_kind.empty() && corrected && agree(*corrected, injection) && !agree(scan, injection) &&
        firstFrameStart().value_or(0) - *corrected >= lateScanSeconds &&
        misfitOfDecayFactor(*corrected).value_or(0) == 0) {
      throw InputError(
          "by the sidecar the values are decay-corrected to the injection, so no decay is left to undo; leave out "
          "--scan-time, or correct its ImageDecayCorrectionTime");
    }
  }

  /// dcm2niix counts a frame from SeriesTime, and writes 0 if that is later than the frame.
  void checkSeriesTime() const {
    const std::optional<double> series = sinceZero("SeriesTime");
    const std::optional<double> acquisition = sinceZero("AcquisitionTime");
    if (series && !agree(*series, m_sidecar.number("ScanStart").value_or(*series))) {
      contradiction("its ScanStart is not the time from its TimeZero to its SeriesTime");
    }
    if (isAfter(series, acquisition)) {
      contradiction(text("its SeriesTime, ", m_sidecar.text("SeriesTime"), ", is later than its AcquisitionTime"));
    }
    // PET2BIDS drops AcquisitionTime, so a frame at 0 may lie hours before the series. That matters only where a time
    // of day is set against the series' own.
    if (m_overrides.injectionTime && series && !acquisition && first("FrameTimesStart").value_or(0) <= 0) {
      throw InputError(text("nothing in the sidecar shows that its SeriesTime, ", m_sidecar.text("SeriesTime"),
                            ", is the scan's start and not that of a later reconstruction; ",
                            isUncorrected() ? "" : "give the scan's start with --scan-time too, or ",
                            "set its InjectionStart in place of --injection-time"));
    }
  }

  [[nodiscard]] bool isAfter(std::optional<double> late, std::optional<double> early) const {
    return late && early && *late > *early && !agree(*late, *early);
  }

  /// dcm2niix takes SeriesTime for the start, which on some scanners is when the series was planned or processed.
  void checkIsScanStart(double reference, bool confirmed) const {
    checkSeriesTime();
    if (!agree(reference, m_sidecar.number("ScanStart").value_or(reference))) {
      contradiction("its DecayCorrection is START, but its ImageDecayCorrectionTime is not its ScanStart");
    }
    if (const std::optional<double> start = firstFrameStart(); start && !confirmed && isAfter(start, reference)) {
      throw InputError(text("the sidecar's acquisition starts ", duration(*start - reference),
                            " after its series, and no decay factor shows to which of the two the values are "
                            "corrected; give the scan's start with --scan-time, or give the DICOM series"));
    }
  }

  /// An InjectionStart of 0 may only stand in for one that is not known.
  void checkInjectionAtZero(double reference) const {
    const std::optional<double> scanStart = m_sidecar.number("ScanStart");
    std::optional<double> start = first("FrameTimesStart") ? first("FrameTimesStart") : scanStart;
    if (scanStart && !m_kind.empty()) {
      // A converter's first frame may be the last bed, and its TimeZero may be well before the scan.
      start = std::max(*scanStart, sinceZero("SeriesTime").value_or(0));
    } else if (m_overrides.scanTime) {
      start = reference;
    }
    if (start.value_or(reference) >= lateScanSeconds) {
      return;
    }
    const std::vector<double> seconds = m_sidecar.numbers("FrameDuration");
    const bool isStatic = m_scan.info.frames == 1;
    const double firstSeconds = seconds.empty() ? HUGE_VAL : seconds.front();
    const bool followsBolus = firstSeconds < bolusFrameSeconds && firstSeconds < seconds.back();
    const bool goesOn = firstSeconds < lateFrameSeconds &&
                        std::accumulate(seconds.begin(), seconds.end(), 0.0) > longestLateScanSeconds;
    if (!isStatic && (followsBolus || goesOn)) {
      return;
    }
    if (start && (isStatic || m_sidecar.isConverted())) {
      throw InputError(
          text("by the sidecar's InjectionStart of 0 this ", isStatic ? "static " : "",
               "scan begins soon after the injection, but converters write 0 when they do not know; correct it, "
               "or give --injection-time"));
    }
    m_warnings.emplace(
        "the sidecar's InjectionStart of 0 is believed; if the scan began after the injection, correct it or give "
        "--injection-time");
  }

  const Sidecar& m_sidecar;
  const SuvOverrides& m_overrides;
  const Scan& m_scan;
  const std::function<double()>& m_halfLife;
  std::set<std::string>& m_warnings;
  /// DecayCorrection and ImageDecayCorrected, in lower case.
  std::string m_kind;
  std::string m_flag;
  std::optional<dicom::Moment> m_zero;
};

} // namespace

std::optional<std::string> faultOfFrameTimes(const Sidecar& sidecar) {
  const std::vector<double> starts = sidecar.numbers("FrameTimesStart");
  const std::vector<double> durations = sidecar.numbers("FrameDuration");
  for (std::size_t n = 0; n < durations.size(); ++n) {
    if (durations[n] < 0 || durations[n] > longestFrameSeconds) {
      return text("by the sidecar's FrameDuration, which is in seconds, frame ", n, " lasts ", durations[n], " s");
    }
  }
  for (std::size_t n = 1; n < starts.size(); ++n) {
    const double seconds = n <= durations.size() ? durations[n - 1] : 0;
    if (starts[n - 1] + seconds > starts[n] + roundingSeconds) {
      return text("by the sidecar's FrameTimesStart and FrameDuration, frame ", n, " starts before frame ", n - 1,
                  " has ended");
    }
  }
  if (!starts.empty() && starts[0] + startToleranceSeconds < sidecar.number("ScanStart").value_or(starts[0])) {
    return "the sidecar's first frame starts before its ScanStart, although both count from TimeZero";
  }
  return std::nullopt;
}

std::optional<double> uptakeSecondsOf(const Sidecar& sidecar, const SuvOverrides& overrides, const Scan& scan,
                                      const std::function<double()>& halfLife, std::set<std::string>& warnings) {
  return Times(sidecar, overrides, scan, halfLife, warnings).uptakeSeconds();
}

} // namespace proxmc::internal
