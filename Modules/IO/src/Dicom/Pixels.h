#pragma once

#include "Dicom/Frames.h"

namespace proxmc::internal::dicom {

/// The real-world values of the slices, one after another, with NaN for padding. Returns whether there was any.
bool readPixels(const std::vector<Frame>& slices, const std::vector<Instance>& instances, Field& values);

/// Opens again a file that was a DICOM image a moment ago.
File reopen(const Path& path);

} // namespace proxmc::internal::dicom
