#pragma once

#include "Dicom/Frames.h"

namespace proxmc::internal::dicom {

/// The slices of the chosen volume of a series, in order along their normal. Sets the scan's placement.
///
/// Only the positions decide the order and the spacing. Throws InputError unless they lie evenly on the normal.
std::vector<Frame> stackSlices(std::vector<Frame> frames, const std::vector<Instance>& instances,
                               const ReadRequest& request, Scan& scan);

} // namespace proxmc::internal::dicom
