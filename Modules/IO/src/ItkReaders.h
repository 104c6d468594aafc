#pragma once

// The readers that need ITK or GDCM. Like the others, they leave the spacing to settleSpacing.

#include "proxmc/Scan.h"

namespace proxmc::internal {

bool isItkFormat(const Path& path);
Scan readWithItk(const Path& path, const ReadRequest& request);

/// Nothing if none of the files is a DICOM image.
std::optional<Scan> readDicom(const std::vector<Path>& files, const ReadRequest& request);

} // namespace proxmc::internal
