#pragma once

#include <optional>

#include "proxmc/Archive.h"
#include "proxmc/Random.h"
#include "proxmc/Spectra.h"

namespace proxmc::internal {

/// How the noise's variance follows the intensity.
struct NoiseLaw {
  double power = 1;
  /// The intensity at which s is one, and that at which it would be zero.
  double level = 1;
  double origin = 0;
  /// Below this share of the way between them the variance falls no further, since scatter and randoms remain.
  double leastShare = 0.1;
  /// What the power gains above the level, as it does under resolution modelling.
  double steepening = 0;

  /// s at each intensity.
  [[nodiscard]] Field scaleAt(Field intensity) const;
  void archive(Archive& archive) { archive(power, level, origin, leastShare, steepening); }
};

/// A smooth function of the frequency's size along each axis, from its logarithm at some frequencies.
struct SpectrumTable {
  /// In radians for each voxel, in rising order.
  std::array<std::vector<double>, 3> frequencies;
  /// With the first axis fastest. Empty if the function is one.
  std::vector<double> logarithms;

  /// Its value at each of the domain's frequencies.
  [[nodiscard]] Field at(const Domain& domain) const;
  void archive(Archive& archive) { archive(frequencies, logarithms); }
};

/// Gaussian noise of covariance Σ = σ² √C s² √C, where s is a diagonal scale and C a stationary correlation. As in a
/// scanner, the filter comes after the counting.
struct NoiseModel {
  /// Keeps whitening from magnifying any frequency more than sevenfold, where a fitted correlation is least sure.
  static constexpr double leastFloor = 0.02;
  /// The most that the Gaussian part of C has between neighbours.
  static constexpr double mostCorrelation = 0.98;

  double sd = 1;
  /// C is a Gaussian autocorrelation with a share `floor` of white noise. This is its value between neighbours.
  std::array<double, 3> lag1{};
  double floor = leastFloor;
  /// s at each voxel. Empty if it is one.
  Field scale{};
  /// Where s follows the intensity, which makes it smooth.
  std::optional<NoiseLaw> law{};
  /// What C's spectrum is multiplied by, where that was measured.
  SpectrumTable shape{};
  /// What √C's spectrum is multiplied by at each coefficient, for one domain alone. Empty if that is one.
  Field correction{};
  /// The part of s that no law explains. Empty without a law, and if it is one.
  Field field{};
  /// The SD of the error in log σ.
  double logSd = 0;
  /// Under one if the scan has finer detail than its blur lets through: the most of the stated width that it allows.
  double widestBlur = 1;
  /// Where correlated noise was given, or measured in a given region: σ over what the scan shows unaided.
  double excess = 1;

  [[nodiscard]] bool isCorrelated() const { return lag1 != Point{}; }
  /// Along each axis, the SD of the Gaussian filter that gives white noise this correlation between neighbours.
  [[nodiscard]] Point filterSdVoxels() const;
  /// σ s, at one voxel and at each of so many.
  [[nodiscard]] double sdAt(std::size_t voxel) const { return sd * (scale.empty() ? 1 : scale[voxel]); }
  [[nodiscard]] Field sdImage(std::size_t voxels) const;
  /// The same correlation with another SD at each voxel, for noise that also stands for a model's errors.
  [[nodiscard]] NoiseModel withSd(Field sds) const {
    return {1, lag1, floor, std::move(sds), {}, shape, correction, {}, logSd};
  }
  /// Takes s from the noise-free scan, if there is a law.
  void follow(Field intensity);
  /// Multiplies s by a field, which may be empty. It must have none yet.
  void setField(Field factors);

  /// The spectrum of √C, whose mean square is one.
  [[nodiscard]] Field gain(const Domain& domain) const;
  /// One over that. It is empty for white noise.
  [[nodiscard]] Field whiteningGain(const Domain& domain) const;
  /// The share of the SD that is left after a filter.
  [[nodiscard]] double shareAfter(const Domain& domain, Field filterGain) const;

  /// L = σ √C s, so that Σ = L Lᵀ.
  [[nodiscard]] LinearOperator root(const Domain& domain) const;
  /// L⁻¹, which makes the noise white and of unit variance.
  [[nodiscard]] LinearOperator whitening(const Domain& domain) const;
  /// Takes whitened noise to what it would be if C had no white floor and no correction.
  [[nodiscard]] LinearOperator withoutFloor(const Domain& domain) const;
  [[nodiscard]] Field draw(const Domain& domain, const Draw& name) const;

  void archive(Archive& archive) { archive(sd, lag1, floor, scale, law, shape, field, logSd, widestBlur, excess); }
};

} // namespace proxmc::internal
