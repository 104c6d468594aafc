#pragma once

#include "proxmc/LesionReport.h"

namespace proxmc::internal {

/// A lesion's pictures, which viewer.js draws, with their legend. `inverted` draws high values dark, as PET is read.
std::string viewerHtml(const Lesion& lesion, const LesionMap& map, const LesionInputs& inputs, bool inverted);

} // namespace proxmc::internal
