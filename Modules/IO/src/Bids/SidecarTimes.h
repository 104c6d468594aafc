#pragma once

#include <set>

#include "Bids/Sidecar.h"

namespace proxmc::internal {

/// What is impossible about FrameTimesStart and FrameDuration, if anything is.
std::optional<std::string> faultOfFrameTimes(const Sidecar& sidecar);

/// From the injection to the time for which the scan's values hold. Nothing if that is the injection itself. Throws
/// InputError where the times are missing or contradict each other. `halfLife` is called only if it is needed.
std::optional<double> uptakeSecondsOf(const Sidecar& sidecar, const SuvOverrides& overrides, const Scan& scan,
                                      const std::function<double()>& halfLife, std::set<std::string>& warnings);

} // namespace proxmc::internal
