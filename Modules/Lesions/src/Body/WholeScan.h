#pragma once

// What is read off the scan as a whole.

#include "proxmc/Lesions.h"

namespace proxmc::internal {

/// Sets the result's projection and the summary's profiles of the body.
void describeBody(const Placement& placement, ConstValues observed, LesionResult& result);

/// Nothing if the options give no liver. Throws InputError if it has too few voxels.
std::optional<LiverReference> measureLiver(const Placement& placement, ConstValues observed,
                                           const LesionOptions& options, std::vector<std::string>& warnings);

} // namespace proxmc::internal
