#pragma once

#include "proxmc/Arguments.h"
#include "proxmc/SettingTable.h"

namespace proxmc::internal {

/// The options, checked as far as they can be without the image. An image or a profile that is named is there but
/// empty, for the caller to fill. Throws InputError.
Options parseOptions(const Arguments& arguments, Job job);

/// Throws InputError if a setting has a value for each of another number of axes.
void checkAxisCounts(const Arguments& arguments, const Grid& grid, unsigned dimension);

/// Of the spheres from which a blur is measured.
std::vector<double> diametersOf(const Arguments& arguments);

/// The FWHM along each axis, from one value or one for each. Zero where there is none.
Point fwhmOf(const Arguments& arguments);

} // namespace proxmc::internal
