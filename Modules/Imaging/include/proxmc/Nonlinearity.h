#pragma once

#include "proxmc/Spectra.h"

namespace proxmc::internal {

/// Scatter and randoms add about this fraction of the tissue's level to each ray, which keeps an update finite in air.
inline constexpr double scatterPedestal = 0.2;

/// What an iterative reconstruction adds to a scan beyond any blur, for each unit of BlurShape::nonlinearity.
///
/// Its updates multiply, so a hot object converges sooner than its surroundings, and comes out a little smaller and
/// hotter than a blur would leave it. This is one such update of the scan, by Richardson and Lucy with a Gaussian of
/// this FWHM, less the linear part of that. It sums to zero. `level` is the tissue's usual intensity.
Field nonlinearPartOf(Field scan, const Domain& domain, const Point& fwhmMm, double level);

/// The same beside a flat edge between two levels, which include the pedestal. It is so many of the blur's SDs toward
/// the bright side.
double nonlinearPartOfStep(double dark, double bright, double z);

} // namespace proxmc::internal
