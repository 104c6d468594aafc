#pragma once

#include <filesystem>

#include "itkImage.h"
#include "proxmc/ReadOptions.h"

namespace proxmc {

/// Reads a scan in its real-world values, with its geometry in millimetres and LPS, or says why it cannot.
///
/// `path` is a NIfTI, NRRD, MetaImage, TIFF, PNG or DICOM file, or a folder of DICOM files or of slices.
/// Compressed DICOM and the rarer formats are decoded in a child process, so that a damaged file cannot end this one.
///
/// Throws InputError for a file that is damaged, ambiguous or past the limits, and RunError if memory is short.
itk::Image<float, 3>::Pointer readImage(const std::filesystem::path& path, const ReadOptions& options = {},
                                        ImageInfo* info = nullptr);

} // namespace proxmc
