#pragma once

// A magnitude image, as in MR, is the length of a complex signal plus noise of SD σ in each part. Where there is no
// signal it has Rayleigh's distribution, with a mean of 1.25 σ and an SD of only 0.66 σ (Gudbjartsson and Patz 1995).

#include <optional>

#include "proxmc/Missing.h"

namespace proxmc::internal {

struct RayleighAir {
  double sigma;
  /// The voxels whose signal is strong enough for their noise to be Gaussian. Empty if they are too few to measure it.
  Mask signal;

  [[nodiscard]] double mean() const;
  [[nodiscard]] double sd() const;
};

/// Nothing unless the darkest part of the image has that distribution, and a brighter part stands clear of it.
std::optional<RayleighAir> findRayleighAir(const Volume& observed, const Mask& unmasked);

/// Takes off what the noise adds to each voxel's mean, which is 1.25 σ in air and σ² / 2x where the signal x is strong.
void removeMagnitudeFloor(Volume& observed, double sigma);

} // namespace proxmc::internal
