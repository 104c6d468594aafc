#pragma once

#include "Dicom/Frames.h"
#include "proxmc/Resampling.h"

namespace proxmc::internal::dicom {

struct SliceStack {
  /// In order along their normal.
  std::vector<Frame> slices;
  /// Where they lie, if that is not on the scan's grid, so that they must be resampled.
  std::vector<SlicePlace> places;
};

/// The slices of the chosen volume of a series. Sets the scan's placement.
///
/// Only the positions decide the order and the spacing. Throws InputError if a slice is missing or out of line.
SliceStack stackSlices(std::vector<Frame> frames, const std::vector<Instance>& instances, const ReadRequest& request,
                       Scan& scan);

} // namespace proxmc::internal::dicom
