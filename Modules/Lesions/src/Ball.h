#pragma once

#include "proxmc/Optics.h"

namespace proxmc::internal {

/// From mm to the power of the dimension to mL, or mm².
inline double statedVolume(double cubicMm, unsigned dimension) {
  return dimension == 3 ? cubicMm / 1000 : cubicMm;
}

/// The radius of the ball, or disc, of a volume.
double radiusOf(double volume, unsigned dimension);

/// That of a ball whose radius is the blur's SD. A smaller one looks just like it, so its size is extrapolated.
double smallestResolvedVolume(const Optics& optics);

/// A peak is a mean over 1 mL, or 1 cm².
inline double peakRadiusMm(unsigned dimension) {
  return radiusOf(dimension == 2 ? 100 : 1000, dimension);
}

bool peakBallFits(const Grid& grid, const Optics& optics);

/// The transfer function of the mean over that ball.
Field peakBallGain(const Grid& grid, const Optics& optics);

} // namespace proxmc::internal
