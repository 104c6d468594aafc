#include "SuvRules.h"

#include <cmath>
#include <map>
#include <numbers>

#include "proxmc/Error.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// Beyond these body-mass indices, of men and of women, James's lean mass falls as the weight rises.
constexpr std::array jamesLimits{43.0, 36.1};
constexpr std::array plausibleIndices{10.0, 80.0};
/// After this many half-lives a thousandth is left, and nobody scans.
constexpr double mostHalfLives = 10;
constexpr double usualHalfLives = 3;
/// A dynamic scan may start this long before the injection.
constexpr double earliestScanSeconds = -600;
/// With a longer half-life, a scan may come days after the injection, and a time of day does not say when.
constexpr double sameDayHalfLife = 4 * 3600;
/// From far less than a mouse is given to far more than any therapy takes.
constexpr std::array possibleDosesMBq{0.02, 1e5};

double heightCmOf(const std::string& unit, const StatedBody& body, const SuvOverrides& overrides) {
  // The standard has metres, and some scanners write centimetres.
  const double heightCm = overrides.heightCm.value_or(body.height < 3 ? 100 * body.height : body.height);
  if (!(heightCm > 0)) {
    throw InputError(text(
        unit, " needs the patient's height, and the files lack the Patient's Size; give it with --patient-height"));
  }
  return heightCm;
}

} // namespace

std::string unitOf(SuvKind kind) {
  return std::array{"SUVbw", "SUVlbmjanma", "SUVlbmjames128"}.at(static_cast<std::size_t>(kind));
}

double normaliserOf(const std::string& unit, double weightKg, const StatedBody& body, const SuvOverrides& overrides,
                    bool undoing, std::set<std::string>& warnings) {
  if (unit == "SUVbw") {
    return weightKg;
  }
  const double heightCm = heightCmOf(unit, body, overrides);
  const double squared = std::pow(weightKg / heightCm, 2);
  const double index = 1e4 * weightKg / (heightCm * heightCm);
  if (index < plausibleIndices[0] || index > plausibleIndices[1]) {
    warnings.insert(text(rounded(weightKg), " kg at ", rounded(heightCm), " cm is unusual for a person; check both"));
  }
  if (unit == "SUVbsa") {
    return 10 * 0.007184 * std::pow(weightKg, 0.425) * std::pow(heightCm, 0.725);
  }
  const std::map<std::string, std::array<double, 2>> forMaleAndFemale{
      {"SUVlbm", {1.10 * weightKg - 120 * squared, 1.07 * weightKg - 148 * squared}},
      {"SUVlbmjames128", {1.10 * weightKg - 128 * squared, 1.07 * weightKg - 148 * squared}},
      {"SUVlbmjanma", {9270 * weightKg / (6680 + 216 * index), 9270 * weightKg / (8780 + 244 * index)}},
      {"SUVibw", {48 + 1.06 * (heightCm - 152), 45.5 + 0.91 * (heightCm - 152)}}};
  const auto found = forMaleAndFemale.find(unit);
  if (found == forMaleAndFemale.end()) {
    throw InputError(text("the kind of SUV, ", unit, ", is unknown; export it in Bq/mL"));
  }
  const std::string& stated = body.sex;
  if (undoing && stated == "O") {
    warnings.insert(text(unit, " is undone with the mean of its formulas for men and women"));
    return (found->second[0] + found->second[1]) / 2;
  }
  if (!overrides.sex && stated != "M" && stated != "F") {
    throw InputError(
        text(unit, " needs the Patient's Sex, which the files do not give as M or F; give it with --patient-sex"));
  }
  const auto sex = static_cast<std::size_t>(overrides.sex.value_or(stated == "F" ? Sex::Female : Sex::Male));
  if (!undoing && unit == unitOf(SuvKind::James) && index > jamesLimits.at(sex)) {
    warnings.insert(
        text("at a body-mass index of ", rounded(index), ", James's lean mass is too low; --suv-kind lbm holds there"));
  }
  return found->second.at(sex);
}

void validate(const SuvOverrides& overrides) {
  const auto within = [](const char* flag, const char* unit, const std::optional<double>& value, double most) {
    if (value && !(*value > 0 && *value < most)) {
      throw InputError(flag, text("--", flag, " must be a positive number of ", unit, " below ", rounded(most),
                                  ", but is ", *value));
    }
  };
  within("patient-weight", "kg", overrides.weightKg, 1000);
  if (overrides.heightCm && !(*overrides.heightCm >= 20 && *overrides.heightCm < 300)) {
    throw InputError("patient-height", text("give it in cm, such as 175, but it is ", *overrides.heightCm));
  }
  within("dose", "MBq", overrides.doseMBq, possibleDosesMBq[1]);
  within("half-life", "seconds", overrides.halfLifeSeconds, 1e9);
}

double weightKgOf(double stated, std::set<std::string>& warnings) {
  if (stated >= 1000) {
    warnings.emplace("the patient's weight is 1000 or more, and is taken as grams");
  }
  return stated >= 1000 ? stated / 1000 : stated;
}

void checkDose(double doseMBq, double weightKg, std::set<std::string>& warnings) {
  if (doseMBq < possibleDosesMBq[0] || doseMBq >= possibleDosesMBq[1]) {
    throw InputError(text("a dose of ", rounded(doseMBq),
                          " MBq is impossible, so its unit is wrong; give the right one in MBq with --dose"));
  }
  // Patients get from about 0.3 to 15 MBq a kilogram.
  if (doseMBq < 0.1 * weightKg || doseMBq > 50 * weightKg) {
    warnings.insert(text("a dose of ", rounded(doseMBq), " MBq for ", rounded(weightKg),
                         " kg is unusual for a person; check both"));
  }
}

double secondsFromInjection(const dicom::Moment& injection, const dicom::Moment& reference, double halfLifeSeconds) {
  const double seconds = dicom::secondsBetween(injection, reference);
  if (injection.day && reference.day) {
    return seconds;
  }
  if (halfLifeSeconds > sameDayHalfLife) {
    throw InputError(text("with a half-life of ", duration(halfLifeSeconds),
                          " the scan may have come days later, so SUV needs both dates; give --",
                          injection.day ? "scan-time" : "injection-time", " as 2025-01-31T09:30:00"));
  }
  return seconds < earliestScanSeconds ? seconds + dicom::secondsPerDay : seconds;
}

std::optional<double> uptakeAfterAdmin(const std::optional<dicom::Moment>& recorded, const SuvOverrides& overrides,
                                       std::set<std::string>& warnings) {
  const auto until = [&](const char* flag, const std::optional<std::string>& time) {
    const std::optional<dicom::Moment> given = time ? dicom::momentOfFlag(flag, *time) : recorded;
    return given && recorded ? dicom::secondsBetween(*given, *recorded) : 0;
  };
  if (overrides.scanTime && (until("scan-time", overrides.scanTime) != 0 || !recorded)) {
    warnings.emplace("the values are decay-corrected to the injection, so --scan-time is not used");
  }
  if (overrides.injectionTime && !recorded) {
    warnings.emplace(
        "the values are decay-corrected to an injection whose time the file lacks, so --injection-time is not used");
  }
  const double seconds = until("injection-time", overrides.injectionTime);
  return seconds != 0 ? std::optional(seconds) : std::nullopt;
}

double halfLivesOf(double uptakeSeconds, double halfLifeSeconds, std::set<std::string>& warnings) {
  const double halfLives = uptakeSeconds / halfLifeSeconds;
  if (uptakeSeconds < earliestScanSeconds || halfLives > mostHalfLives) {
    throw InputError(text("the scan is recorded ", duration(std::abs(uptakeSeconds)),
                          uptakeSeconds < 0 ? " before" : " after",
                          " the injection, which cannot be right; correct it with --injection-time or --scan-time"));
  }
  if (halfLives > usualHalfLives) {
    warnings.insert(text("the scan is more than ", usualHalfLives,
                         " half-lives after the injection, which is unusual; check both times"));
  }
  return halfLives;
}

double meanActivityDelay(double frameSeconds, double halfLifeSeconds) {
  const double rate = std::numbers::ln2 / halfLifeSeconds;
  const double decay = rate * frameSeconds;
  return decay > 0 ? std::log(-decay / std::expm1(-decay)) / rate : 0;
}

} // namespace proxmc::internal
