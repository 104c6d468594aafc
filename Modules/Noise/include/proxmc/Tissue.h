#pragma once

#include "proxmc/Missing.h"

namespace proxmc::internal {

/// Sorts an image's voxels by whether their variation says anything about its noise.
class TissueMap {
public:
  /// `filled` marks voxels that hold no data. It may be empty.
  TissueMap(const Volume& observed, const Mask& filled);

  /// Not in or beside a mask or padding.
  [[nodiscard]] const Mask& unmasked() const { return m_unmasked; }
  /// Nor air.
  [[nodiscard]] const Mask& tissue() const { return m_tissue; }
  /// The part of the tissue that is as dark as air, but has noise around zero or a signal of its own. It may be empty.
  [[nodiscard]] const Mask& dark() const { return m_dark; }
  /// Where only a few bright specks stand above the air, as beads do, takes what lies around them for tissue too.
  void includeSparseBackground();
  /// Leaves out what is not in the mask.
  void restrictTissue(const Mask& kept);
  /// The flattest tissue, for noise of this relative size. `scale` may be empty.
  [[nodiscard]] Mask quiet(ConstValues scale) const;

private:
  Mask m_unmasked;
  Mask m_tissue;
  Mask m_dark;
  Buffer<double> m_variance;
};

/// Whether zero means no signal: little of the image's sum is negative.
bool hasTrueZero(ConstValues values);
/// Whether all that are finite are whole numbers.
bool isWhole(ConstValues values);

} // namespace proxmc::internal
