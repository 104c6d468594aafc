#pragma once

// Volumes without calibration, for comparison.

#include "Closeup.h"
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

/// Of each of some samples, the volume of the part of the lesion that lies above half its core's level. In rising
/// order.
std::vector<double> rawVolumes(const Closeup& closeup, FineGrid& fine, const Shape& lesion,
                               const std::vector<Field>& samples);

/// The volume of the voxels within `zone` that are connected to the lesion's maximum, and above 41% of it.
double thresholdVolume(const Volume& observed, const Optics& optics, std::size_t maximum, const Mask& zone);

} // namespace proxmc::internal
