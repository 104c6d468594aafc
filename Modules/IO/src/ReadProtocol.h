#pragma once

#include "Bids/Sidecar.h"
#include "Dicom/DataSet.h"

namespace proxmc::internal {

// What a header says of the blur, but for the modality. A value that makes no sense is passed over, since the blur can
// be inferred without it.

Protocol protocolOf(const dicom::DataSet& data);
Protocol protocolOf(const Sidecar& sidecar, const std::string& modality);

} // namespace proxmc::internal
