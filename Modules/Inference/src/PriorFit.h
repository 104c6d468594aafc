#pragma once

#include "proxmc/Posterior.h"
#include "proxmc/Scene.h"

namespace proxmc::internal {

/// The prior's local weights and the basis for this scene, with the weight that was given. Without one it has the
/// fitted weight of a prior that adapts locally, and a first guess for any other.
PriorModel fitPrior(Scene& scene, const Prior& prior, Link link, const ModelOptions& options);

/// Null without a guide. The guide's scales are taken from the scene if it has them, and are otherwise put there.
std::shared_ptr<const Guidance> guidanceOf(Scene& scene, const Prior& prior, std::optional<Volume> guide);

} // namespace proxmc::internal
