#pragma once

#include "proxmc/Atlas.h"
#include "proxmc/Description.h"
#include "proxmc/FrameRecord.h"
#include "proxmc/RegionSummary.h"

namespace proxmc::internal {

/// What a run on an atlas was given.
struct RegionInputs {
  const Options& options;
  const Atlas& atlas;
  InputDescription input;
  /// The user's, or empty.
  std::string title;
};

/// The images lie on the scan's grid. `guide` may be empty.
struct RegionImages {
  ConstValues observed;
  ConstValues corrected;
  ConstValues unexplained;
  ConstValues guide;
};

/// A frame's results. `frame` is as in OverviewImages.
FrameRecord regionRecord(const RegionSummary& summary, const RegionImages& images, const RegionInputs& inputs,
                         const std::string& frame);

/// The text of regions.json. `files` are the results beside it.
std::string regionsJson(const FrameRecords& frames, const RegionInputs& inputs, const std::vector<std::string>& files);

/// These give that text as regions.csv, as report.html, and as a few lines for the terminal.
std::string regionsCsv(const std::string& json, const RegionInputs& inputs);
std::string regionsHtml(const std::string& json, const std::string& picture, const RegionInputs& inputs);
std::string regionsText(const std::string& json);

} // namespace proxmc::internal
