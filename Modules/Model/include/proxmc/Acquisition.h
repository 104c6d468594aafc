#pragma once

#include <optional>

#include "proxmc/Blur.h"

namespace proxmc::internal {

/// Gaussian noise of covariance σ² s C s.
struct NoiseModel {
  /// Keeps whitening from magnifying any frequency more than sevenfold, where a fitted correlation is least sure.
  static constexpr double leastFloor = 0.02;

  double sd = 1;
  /// C is a Gaussian autocorrelation with a share `floor` of white noise. This is its value between neighbours.
  std::array<double, 3> lag1{};
  double floor = leastFloor;
  /// s at each voxel. Empty if it is one.
  Field scale;
  /// Whether s follows the intensity. It is then smooth, and the prior's weight at a voxel is α / s.
  bool followsIntensity = false;

  [[nodiscard]] bool isCorrelated() const { return lag1 != std::array<double, 3>{}; }
  /// One over the root of C's spectrum, whose mean is one. Empty for white noise.
  [[nodiscard]] Field whitening(const Transform& transform) const;
};

/// How the observation came from the truth.
struct Acquisition {
  std::array<double, 3> fwhmMm{}; ///< Used when there is no kernel.
  std::optional<Kernel> kernel;
  Boundary boundary = Boundary::Mirror;
  NoiseModel noise;

  [[nodiscard]] bool isLopsided(const Size& size) const { return kernel && !kernel->isEven(size); }
  /// The blur's transfer function; of a lopsided kernel, the root mean square over its mirror images.
  [[nodiscard]] Field gain(const Transform& transform, const Grid& grid) const;
};

} // namespace proxmc::internal
