#pragma once

#include "proxmc/Options.h"

namespace proxmc::internal {

/// A profile's blur on a scan's axes. If the scan's voxels, header or noise show another protocol, it warns, and makes
/// the blur about as uncertain as a guess.
BlurSummary blurOfProfile(const ScannerProfile& profile, const Grid& grid, const Protocol& protocol,
                          const std::optional<std::array<double, 2>>& noiseFwhmMm, std::vector<std::string>& warnings);

} // namespace proxmc::internal
