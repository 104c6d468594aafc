#pragma once

// A place's roughness is the typical norm of the prior's K x there, in local SDs of the noise for each mm. Its inverse
// is the weight that suits the place.

#include "proxmc/Posterior.h"
#include "proxmc/Scene.h"

namespace proxmc::internal {

struct RoughnessFit {
  Field roughness;
  /// The mean of the Gaussian posterior that goes with it, in the image's unit.
  Field mean;
};

/// Fits the roughness around each voxel, by marginal likelihood with the prior's norm squared. The result is smooth.
/// So must the model's scale be, which is the noise's. The model has no weights yet.
RoughnessFit fitRoughness(const Scene& scene, const PriorModel& unfitted);

/// Gives a model, which has its link and its scale, the weights of this roughness. α is their median in the tissue.
/// Returns the roughness that goes with α.
double setWeights(PriorModel& model, Field roughness, const Scene& scene);

} // namespace proxmc::internal
