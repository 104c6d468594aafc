#pragma once

#include "proxmc/Scene.h"

namespace proxmc::internal {

/// A linear estimate of the true image, which is quick enough to repeat on many simulated scans. It undoes the blur in
/// full wherever the region's strongest features stand above the noise, so it shrinks less than a posterior mean.
struct Restoration {
  /// From a scan to the estimate.
  LinearOperator restore;
  /// From a true image to the part of it that the estimate loses.
  LinearOperator lose;
};

Restoration restorationOf(const Volume& observed, const ObservationModel& scanner, const Mask& region);

/// The scene's scanner, with the noise as it is in a region. `mean` is the posterior mean.
ObservationModel scannerInRegion(const Scene& scene, const Mask& region, const Field& mean);

} // namespace proxmc::internal
