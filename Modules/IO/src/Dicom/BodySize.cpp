#include "Dicom/BodySize.h"

#include <cmath>
#include <map>

#include "Dicom/Tags.h"
#include "proxmc/Text.h"

namespace proxmc::internal::dicom {

namespace {

/// Beyond these body-mass indices, of men and of women, James's lean mass falls as the weight rises.
constexpr std::array jamesLimits{43.0, 36.1};
constexpr std::array plausibleIndices{10.0, 80.0};

double heightCmOf(const std::string& unit, const DataSet& data, const SuvOverrides& overrides) {
  // The standard has metres, and some scanners write centimetres.
  const double size = data.number(tags::patientSize).value_or(0);
  const double heightCm = overrides.heightCm.value_or(size < 3 ? 100 * size : size);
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

double normaliserOf(const std::string& unit, double weightKg, const DataSet& data, const SuvOverrides& overrides,
                    bool undoing, std::set<std::string>& warnings) {
  if (unit == "SUVbw") {
    return weightKg;
  }
  const double heightCm = heightCmOf(unit, data, overrides);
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
  const std::string stated = data.text(tags::patientSex);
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

} // namespace proxmc::internal::dicom
