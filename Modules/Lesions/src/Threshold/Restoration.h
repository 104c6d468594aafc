#pragma once

#include "FineImaging.h"
#include "proxmc/Random.h"

namespace proxmc::internal {

/// A linear estimate of the true image, which is quick enough to repeat on many simulated scans. It undoes the blur in
/// full wherever the region's strongest features stand above the noise, so it shrinks less than a posterior mean.
class Restoration {
public:
  /// `mean` is the posterior mean.
  Restoration(const Scene& scene, const Optics& optics, const Mask& region, ConstValues mean);

  /// From a scan's spectrum to the estimate's.
  Field operator()(Field spectrum);
  /// The spectrum of a draw of the scan's noise.
  Field noise(const Draw& draw);
  /// The share of each frequency of the true image that the estimate keeps.
  [[nodiscard]] const Field& kept() const { return m_kept; }
  BoxBlur& blur() { return m_blur; }

private:
  void correctNoise(ConstValues observed, ConstValues mean, const Mask& region);

  BoxBlur m_blur;
  Field m_noiseSd;
  Field m_noiseGain;
  Field m_kept;
  Field m_gain;
};

} // namespace proxmc::internal
