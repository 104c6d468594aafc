#pragma once

#include "Finding/Surroundings.h"

namespace proxmc::internal {

/// Why a region has no lesion.
enum class Absence {
  NothingStandsOut,
  OutOfRange,  ///< What stands out has a level that the lesion cannot have.
  OnlyPassing, ///< What stands out only passes through the region's side.
  NoEdge,      ///< What fills the region goes on beyond it, with no edge.
};

struct Finding {
  std::optional<Surroundings> parts;
  Absence absence = Absence::NothingStandsOut;
  /// The level of what stood out instead.
  double otherLevel = 0;
  /// Whether the lesion merges with a structure that goes on far beyond it.
  bool merges = false;
};

/// Finds what the region points at: the structure that lies in it, and best fills its middle. Bone, fat or air that
/// only passes through is set aside, and the search goes on without it. `mean` gives the posterior mean, and is called
/// only if something stands out.
Finding findLesion(const Scene& scene, const Optics& optics, const Site& site, const LesionOptions& options,
                   FunctionRef<ConstValues()> mean);

} // namespace proxmc::internal
