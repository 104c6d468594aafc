#pragma once

// The measures of a body by which an SUV is normalised (PS3.3 C.8.9.1.1.3).

#include <set>

#include "Dicom/DataSet.h"

namespace proxmc::internal::dicom {

/// Such as "SUVbw".
std::string unitOf(SuvKind kind);

/// What the SUV of this unit is divided by, in kg; or for surface area, in units of 1000 cm². Throws InputError, naming
/// whatever is missing. `undoing` says that the scanner has used it, and so has made a choice for any sex.
double normaliserOf(const std::string& unit, double weightKg, const DataSet& data, const SuvOverrides& overrides,
                    bool undoing, std::set<std::string>& warnings);

} // namespace proxmc::internal::dicom
