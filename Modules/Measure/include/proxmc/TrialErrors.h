#pragma once

#include <array>

#include "proxmc/Distributions.h"

namespace proxmc::internal {

/// What differs between trials apart from their noise, with a value for each trial: the error of the blur's width, how
/// much fine detail the truth has, and whether that is a fitted edge. These are unknown of all measures of a scan
/// alike.
using CommonCauses = std::array<std::vector<double>, 3>;

/// The distribution of the scan's own error, given the trials'.
StudentT nextErrorOf(const std::vector<double>& errors);

/// Splits the variance of the trials' errors. `repeats` are the values on scans that differ only in their noise.
ErrorShares splitErrors(const std::vector<double>& errors, const std::vector<double>& repeats,
                        const CommonCauses& causes);

} // namespace proxmc::internal
