#pragma once

#include "proxmc/LesionReport.h"

namespace proxmc::internal {

struct Mark {
  const Lesion* lesion;
  /// A class of the page's style, and where a click leads. Either may be empty.
  std::string style{};
  std::string link{};
};

/// A scan's projection from the front with a ring around each mark, in a frame that spans `frame` so that two can stand
/// side by side. Nothing if the result has no such projection.
std::string bodyFigure(const LesionSummary& summary, const std::string& png, const std::vector<Mark>& marks,
                       const std::string& caption, const std::array<BodyProfile, 3>& frame);

/// What a report says of lesions that a search has found.
inline constexpr const char* fociCaveat =
    "Foci are not diagnoses. Normal organs, inflammation and urine pass a threshold too, so a physician must say which "
    "are disease.";

} // namespace proxmc::internal
