#pragma once

#include "proxmc/ObservationModel.h"

namespace proxmc::internal {

/// The variance of the finest detail against the intensity, in bins of half an octave.
class DetailProfile {
public:
  /// Bins count from `zero`, and start a sixteenth of the way to `level`.
  DetailProfile(ConstValues finestDetail, ConstValues smoothed, const Mask& unmasked, double zero, double level);

  /// The power of the intensity that the detail's SD follows. Anatomy raises it in some images. Nothing if too few
  /// intensities are common.
  [[nodiscard]] std::optional<double> exponent() const;
  /// The law with this power and level. Its origin is zero unless the bins plainly say otherwise.
  [[nodiscard]] NoiseLaw fit(double power, double level) const;
  /// Whether the bins lie close to the law, over a range of variances that texture could not fake. On a `darkField`,
  /// which is noise around zero, it need only be far closer than constant noise.
  [[nodiscard]] bool confirms(const NoiseLaw& law, bool darkField) const;

private:
  struct Bin {
    double octave;
    double intensity;
    double variance;
    double weight;
  };

  /// The RMS over the bins of the error in the logarithm of the SD, at the best scale.
  [[nodiscard]] double error(const NoiseLaw& law) const;

  std::vector<Bin> m_bins;
};

} // namespace proxmc::internal
