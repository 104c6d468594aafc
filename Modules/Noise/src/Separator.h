#pragma once

#include "Shells.h"
#include "TissueSpectrum.h"

namespace proxmc::internal {

/// Splits periodograms of one image into anatomy and noise. Models are in the periodogram's unit.
class Separator {
public:
  /// The blur must outlive it.
  Separator(const Grid& grid, const Blur& blur);

  [[nodiscard]] const Shells& shells() const { return m_shells; }
  [[nodiscard]] const FrequencyBins& bins() const { return m_bins; }

  /// The noise's power in each shell. Sharp edges have a power of h² q⁻⁴ (Porod's law), and noise has none that rises
  /// toward zero. So as much of that form is taken off as the low frequencies have room for.
  [[nodiscard]] std::vector<double> noiseIn(const Periodogram& periodogram) const;
  /// A model with that power in each shell. Where the periodogram is mostly noise, it gives the directions too.
  [[nodiscard]] NoiseModel modelOf(const std::vector<double>& noise, const Periodogram& periodogram) const;
  /// The most of the stated width, up to one, that the blur can have if anatomy's power falls at least as q⁻². That is
  /// the slope of thin sheets. Points and lines have a gentler one, so it does not hold for a phantom.
  [[nodiscard]] double widestBlur(const Periodogram& tissue, const std::vector<double>& noise) const;

private:
  /// From the sum of the power in each bin.
  [[nodiscard]] NoiseModel tabulated(const std::vector<double>& sums) const;

  Grid m_grid;
  const Blur& m_blur;
  Shells m_shells;
  FrequencyBins m_bins;
  std::vector<double> m_counts;
  /// h² in each shell.
  std::vector<double> m_blurPower;
};

} // namespace proxmc::internal
