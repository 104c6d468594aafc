#pragma once

#include "Dicom/Frames.h"

namespace proxmc::internal::dicom {

/// Fills in the words that tell an instance's series from others. None of them identifies the patient.
void describeSeries(const DataSet& data, Instance& instance);

/// The frames of the series that the user wants. Lists every series in `info`.
///
/// A series whose images differ in size or orientation counts as several. Without a choice, the only series that can
/// be a volume is taken: localisers, colour pictures and single images beside it are passed over.
std::vector<Frame> chooseSeries(const std::vector<Instance>& instances, const ReadRequest& request, ImageInfo& info);

} // namespace proxmc::internal::dicom
