#pragma once

#include "Site.h"
#include "proxmc/Lesions.h"
#include "proxmc/Scene.h"
#include "proxmc/Workers.h"

namespace proxmc::internal {

/// Measures the lesion at one site. `scene` is the box around it, and the map and the centre are in its order and
/// from its first voxel.
void measureLesion(Scene scene, const Site& site, const Point& resolutionMm, const Options& options,
                   const ReportShare& reportShare, Lesion& lesion, LesionMap& map);

} // namespace proxmc::internal
