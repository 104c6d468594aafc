#pragma once

#include "Detection.h"
#include "Replicas.h"
#include "proxmc/Lesions.h"

namespace proxmc::internal {

/// Measures the lesion at one site. `scene` is the box around it, and the map and the centre are in its order and
/// from its first voxel.
void measureLesion(const Scene& scene, const Site& site, const Options& options, double fwhmSdMm,
                   const Heartbeat& heartbeat, Lesion& lesion, LesionMap& map);

} // namespace proxmc::internal
