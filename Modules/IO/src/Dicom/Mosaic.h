#pragma once

#include "Dicom/Frames.h"

namespace proxmc::internal::dicom {

/// Replaces the one frame of a Siemens mosaic by the slices that are tiled in it, or says why it is unusable.
void splitMosaic(const DataSet& data, Instance& instance);

} // namespace proxmc::internal::dicom
