#pragma once

#include <cmath>

#include "proxmc/ObservationModel.h"

namespace proxmc::internal {

struct SpectrumBin {
  Size index{};
  double count = 0;
  double power = 0;
  /// The means of h² |k|⁻³ and of |k|.
  double anatomy = 0;
  double frequency = 0;

  /// The power of blurred anatomy that falls as |k|^(−slope), up to a factor.
  [[nodiscard]] double anatomyAt(double slope) const { return anatomy * std::pow(frequency, 3 - slope); }
};

struct TissueSpectrum {
  std::vector<SpectrumBin> bins;
  /// For each axis and each bin along it, its lowest and highest frequency.
  std::array<std::vector<std::array<double, 2>>, 3> spans;
  /// The share of the coefficients that are independent, under the window.
  double independent = 1;

  /// The variance of the logarithm of a bin's power.
  [[nodiscard]] double chance(const SpectrumBin& bin) const { return 2 / std::max(bin.count * independent, 1.0); }
};

/// The power of an image within a mask, over the noise's relative size `scale`, which may be empty. Unit white noise
/// has a power of one. Bins at the lowest frequencies are left out. Nothing if the mask is too small.
std::optional<TissueSpectrum> measureSpectrum(const Volume& observed, ConstValues scale, const Mask& tissue,
                                              const Blur& blur);

} // namespace proxmc::internal
