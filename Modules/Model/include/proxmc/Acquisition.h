#pragma once

#include <optional>

#include "proxmc/Blur.h"

namespace proxmc::internal {

/// How the noise's variance follows the intensity.
struct NoiseLaw {
  double power = 1;
  /// The intensity at which s is one, and that at which it would be zero.
  double level = 1;
  double origin = 0;
  /// Below this share of the way between them the variance falls no further, since scatter and randoms remain.
  double leastShare = 0.1;

  /// s at each intensity.
  [[nodiscard]] Field scaleAt(Field intensity) const;
};

/// The spectrum of the autocorrelation ρ^(k²), which is positive for any ρ below one.
double gaussianSpectrum(double rho, double frequency);

/// A smooth function of the frequency's size along each axis, from its logarithm at some frequencies.
struct SpectrumTable {
  /// In radians for each voxel, in rising order.
  std::array<std::vector<double>, 3> frequencies;
  /// With the first axis fastest. Empty if the function is one.
  std::vector<double> logarithms;

  /// Its value at each of the transform's frequencies.
  [[nodiscard]] Field at(const Transform& transform) const;
};

/// Gaussian noise of covariance σ² s C s, or σ² √C s² √C if it was filtered last.
struct NoiseModel {
  /// Keeps whitening from magnifying any frequency more than sevenfold, where a fitted correlation is least sure.
  static constexpr double leastFloor = 0.02;

  double sd = 1;
  /// C is a Gaussian autocorrelation with a share `floor` of white noise. This is its value between neighbours.
  std::array<double, 3> lag1{};
  double floor = leastFloor;
  /// s at each voxel. Empty if it is one.
  Field scale;
  /// Where s follows the intensity, which makes it smooth.
  std::optional<NoiseLaw> law{};
  /// As in a scanner, whose filter comes after the counting. It also saves a step one transform each way.
  bool filteredLast = false;
  /// What C's spectrum is multiplied by, where that was measured.
  SpectrumTable shape{};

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
  /// The SD along each axis of the Gaussian that is most like the blur.
  [[nodiscard]] std::array<double, 3> blurSdVoxels(const Grid& grid) const;
  /// About a voxel, or a third of the blur's FWHM on a grid that is finer than that. It is a mean over the axes.
  [[nodiscard]] double detailMm(const Grid& grid) const;
};

} // namespace proxmc::internal
