#pragma once

#include "proxmc/Posterior.h"
#include "proxmc/Scene.h"

namespace proxmc::internal {

/// A scene, and the posterior that it leads to.
struct Assumptions : Scene {
  Posterior posterior;
};

/// Without a weight, the posterior has a first guess at it. Throws InputError.
Assumptions assume(Scene scene, std::optional<double> givenWeight);

/// The weight beyond which an image is taken to have no features.
double weightCap(const Posterior& posterior);

} // namespace proxmc::internal
