#pragma once

#include <algorithm>
#include <cmath>

#include "proxmc/Field.h"

namespace proxmc::internal {

/// How the image x follows from the latent image u, on which the prior acts. Both are in working units.
enum class Link {
  Identity,
  /// x = u²/2, which cannot be negative, and whose slope is u. Where the noise's variance follows the intensity, the
  /// likelihood's curvature in u is nearly constant. The posterior is not log-concave.
  Square,
};

/// A working latent image of one is this much of the image's own unit, or of its root under the square link.
inline double latentUnit(Link link, double imageUnit) {
  return link == Link::Square ? std::sqrt(imageUnit / 2) : imageUnit;
}

/// The latent image that gives this one, or the nearest that there is.
inline Field latentOf(Link link, ConstValues image) {
  Field latent(image.begin(), image.end());
  if (link == Link::Square) {
    std::ranges::transform(latent, latent.begin(), [](float x) { return std::sqrt(std::max(2 * x, 0.0F)); });
  }
  return latent;
}

} // namespace proxmc::internal
