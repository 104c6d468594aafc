#pragma once

#include "Console.h"
#include "ModelFlags.h"
#include "proxmc/FrameRecord.h"
#include "proxmc/ResultFolder.h"

namespace proxmc::cli {

/// Gives a frame's results and picture, and its own warnings. Nothing if a signal stopped it.
using FrameWork = std::function<std::optional<internal::FrameRecord>(std::size_t frame, internal::Scan&, ProgressBar&)>;

/// What --frame all works on. `input` is the first frame, and then each in turn.
struct FrameJob {
  const Arguments& arguments;
  Settings& settings;
  Input& input;
  std::function<Input(std::size_t)> read;
  /// All frames take the blur of the last, which mostly has the most counts.
  std::function<BlurSummary(const internal::Volume&, const internal::ModelOptions&, std::vector<std::string>&)>
      findBlur;
  /// What the results depend on beside the scan and the options. See Fingerprint::coverFrames.
  std::vector<std::array<std::string, 2>> more{};
};

/// Throws InputError for a flag that is for one frame.
void checkFlagsForAllFrames(const Arguments& arguments);

/// Works on the frame that was read. Nothing if a signal stopped it.
std::optional<internal::FrameRecords> forOneFrame(const Arguments& arguments, internal::Scan& scan,
                                                  const FrameWork& work);

/// Works on each frame that the folder's checkpoint lacks, and saves one after each. A frame that cannot be worked on
/// gets a warning and no results, unless none can. `isKept` checks what a finished frame has left beside the
/// checkpoint. Nothing if a signal stopped it.
std::optional<internal::FrameRecords> forEachFrame(const FrameJob& job, const internal::ResultFolder& folder,
                                                   const FrameWork& work,
                                                   const std::function<bool(std::size_t)>& isKept = {});

} // namespace proxmc::cli
