#pragma once

#include "proxmc/Missing.h"

namespace proxmc::internal {

/// Sorts an image's voxels by whether their variation says anything about its noise.
class Regions {
public:
  /// `filled` marks voxels that hold no data. It may be empty.
  Regions(const Volume& observed, const Mask& filled);

  /// Not in or beside a mask or padding.
  [[nodiscard]] const Mask& unmasked() const { return m_unmasked; }
  /// Nor air.
  [[nodiscard]] const Mask& tissue() const { return m_tissue; }
  /// The flattest tissue, for noise of this relative size. `scale` may be empty.
  [[nodiscard]] Mask quiet(ConstValues scale) const;

private:
  Mask m_unmasked;
  Mask m_tissue;
  Buffer<double> m_variance;
};

/// Whether zero means no signal: little of the image's sum is negative.
bool hasTrueZero(ConstValues values);

} // namespace proxmc::internal
