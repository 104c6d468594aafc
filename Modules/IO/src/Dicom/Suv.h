#pragma once

#include <set>

#include "Dicom/Frames.h"

namespace proxmc::internal::dicom {

/// Changes each slice's scale so that it gives SUV, by DICOM PS3.3 C.8.9 and QIBA's vendor-neutral rules.
/// `seriesFiles` are all the files of the series, with its other frames. Throws InputError, naming whatever is missing.
void scaleToSuv(std::vector<Frame>& slices, const std::vector<Instance>& instances,
                const std::set<std::size_t>& seriesFiles, const ReadOptions& options, ImageInfo& info);

} // namespace proxmc::internal::dicom
