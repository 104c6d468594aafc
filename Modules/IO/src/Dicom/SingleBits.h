#pragma once

#include "Dicom/Frames.h"

namespace proxmc::internal::dicom {

/// The pixels of all frames of a file with one bit for each, as binary segmentations have. They may be stored as they
/// are, or compressed by RLE, by JPEG 2000, or frame by frame by deflate.
std::vector<bool> readSingleBits(const File& file, const Instance& instance);

} // namespace proxmc::internal::dicom
