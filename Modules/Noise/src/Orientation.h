#pragma once

#include "proxmc/Blur.h"

namespace proxmc::internal {

/// How well the image's gradients line up with their neighbours under a window, over how well they do in a Gaussian
/// field of the same spectrum. Noise gives 1.0 to 1.3 however smooth it is, and a brain's cortex 1.7 or more.
///
/// `inverseSd` is one over the noise's rough SD at each voxel.
double orientationOverChance(const Volume& observed, ConstValues inverseSd, const Field& window, const Blur& blur);

} // namespace proxmc::internal
