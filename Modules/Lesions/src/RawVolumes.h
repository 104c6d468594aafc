#pragma once

// Volumes without calibration, for comparison.

#include "FineGrid.h"
#include "proxmc/Deconvolve.h"

namespace proxmc::internal {

/// An even selection from a stream of samples, in bounded memory.
class SampleStore {
public:
  void add(Field sample);
  [[nodiscard]] const std::vector<Field>& samples() const { return m_samples; }

private:
  std::vector<Field> m_samples;
  std::size_t m_seen = 0;
  std::size_t m_stride = 1;
};

/// The volume of the connected part of an image that lies above a threshold, on a fine grid. It is the part with the
/// highest of the `core` cells.
double volumeAbove(FineGrid& fine, Field image, double threshold, const std::vector<std::size_t>& core);

/// The volume of the voxels within `zone` that are connected to the lesion's maximum, and above 41% of it.
double thresholdVolume(const Volume& observed, const Optics& optics, std::size_t maximum, const Mask& zone);

} // namespace proxmc::internal
