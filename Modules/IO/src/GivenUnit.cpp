#include "GivenUnit.h"

#include <algorithm>

#include "proxmc/Error.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

void applyGivenUnit(const ReadOptions& options, std::string& unit, std::string& modality) {
  if (!options.unit) {
    return;
  }
  const std::array<std::string, 3> names{"SUV", "HU", "Bq/mL"};
  const auto* given =
      std::ranges::find_if(names, [&](const std::string& name) { return lowerCase(name) == lowerCase(*options.unit); });
  if (given == names.end()) {
    throw InputError("unit", text("--unit is SUV, HU or Bq/mL, not '", printable(*options.unit), '\''));
  }
  const std::string implied = *given == "HU" ? "CT" : "PT";
  const bool sameUnit = lowerCase(unit) == lowerCase(*given) || (*given == "SUV" && unit == "SUVbw");
  const bool unknownModality = modality.empty() || modality == "OT";
  const bool sameModality = modality == implied || (implied == "PT" && modality == "NM");
  if (!(unit.empty() || sameUnit) || !(unknownModality || sameModality)) {
    throw InputError("unit",
                     text("the file says that it ", unit.empty() || sameUnit ? "is " + modality : "holds " + unit,
                          ", so it cannot hold ", *given == "SUV" ? "SUV by body weight" : *given,
                          "; correct the file, or leave out --unit"));
  }
  modality = unknownModality ? implied : modality;
  unit = *given == "SUV" && (options.suv || unit == "SUVbw") ? "SUVbw" : *given;
}

} // namespace proxmc::internal
