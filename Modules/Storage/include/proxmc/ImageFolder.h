#pragma once

#include "proxmc/Deconvolve.h"
#include "proxmc/ResultFolder.h"
#include "proxmc/SummaryJson.h"

namespace proxmc::internal {

inline constexpr const char* overviewName = "overview.png";
inline constexpr const char* imageEnding = ".nii.gz";

/// Views of what `deconvolve` or `lowrank` gives.
struct ImageResults {
  ConstValues observed;
  ConstValues map;
  ConstValues mean;
  ConstValues sd;
  ConstValues intervalWidth;
  ConstValues residual;
  ConstValues noiseSd;
  std::vector<ConstValues> quantiles{};
  std::vector<ConstValues> replicas{};
  /// Null if it is not to be stored.
  std::shared_ptr<const Sketch> sketch{};
  Summary summary{};
};

/// Of its images alone.
ImageResults viewsOf(const Result& result);

/// Throws InputError for quantiles that would share a file.
std::vector<std::string> imageFileNames(const Options& options, bool withPosterior);

/// Each image that is written, by the name of its file without the ending. The views may be empty.
std::vector<std::pair<std::string, ConstValues>> namedImages(const ImageResults& results, const Options& options);

/// Writes all results, and returns the commit's notes.
std::vector<std::string> writeImages(ResultFolder& folder, const ImageResults& results, const Options& options,
                                     const InputDescription& input, const Placement& placement);

/// Keeps a frame's images beside the checkpoint, and returns the rest of its results.
FrameRecord keepFrame(const ResultFolder& folder, std::size_t frame, const ImageResults& results,
                      const Options& options, const InputDescription& input);

/// Whether those images are still whole.
bool isFrameKept(const ResultFolder& folder, std::size_t frame, const Options& options, const Size& size);

/// Joins the frames that were kept, with NaN for those that have no results, and returns the commit's notes.
std::vector<std::string> writeFrames(ResultFolder& folder, const FrameRecords& frames, const Options& options,
                                     const InputDescription& input, const Placement& placement);

} // namespace proxmc::internal
