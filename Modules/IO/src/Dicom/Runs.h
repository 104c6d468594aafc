#pragma once

#include "proxmc/Resampling.h"

namespace proxmc::internal::dicom {

/// Parts unevenly spaced slices into two or more runs of even spacing, as a head CT has. `heightsMm` rise, and a
/// thickness is zero if it is not stated. Gives each slice's run and thickness, and throws InputError if one is
/// missing.
std::vector<SlicePlace> runsOf(const std::vector<double>& heightsMm, const std::vector<double>& thicknessesMm);

} // namespace proxmc::internal::dicom
