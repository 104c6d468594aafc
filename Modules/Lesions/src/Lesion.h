#pragma once

#include "Site.h"
#include "proxmc/Lesions.h"
#include "proxmc/Scene.h"
#include "proxmc/Workers.h"

namespace proxmc::internal {

/// Measures the lesion at one site. `scene` is the box around it, and the map and the centre are in its order and
/// from its first voxel.
void measureLesion(Scene scene, const Site& site, const Options& options, const ReportShare& reportShare,
                   Lesion& lesion, LesionMap& map);

/// The FWHM along each axis at which thresholds are taken.
Point thresholdResolutionMm(const Optics& optics, const LesionOptions& options);

} // namespace proxmc::internal
