#pragma once

#include <string>
#include <vector>

#include "proxmc/Description.h"
#include "proxmc/FrameRecord.h"
#include "proxmc/SphereFit.h"

namespace proxmc::internal {

/// The text of summary.json. `files` are the other results beside it.
std::string summaryJson(const Summary& summary, const Options& options, const InputDescription& input,
                        const std::vector<std::string>& files);

/// A frame's results, and the text of summary.json for all frames.
std::string frameJson(const Summary& summary, unsigned dimension, double level);
std::string framesJson(const FrameRecords& frames, const Options& options, const InputDescription& input,
                       const std::vector<std::string>& files);
/// Whether every frame that has results has converged, or has taken the steps that were asked for.
bool allFinished(const FrameRecords& frames, const ChainOptions& chain);

/// The text of summary.json for intervals that were read from a stored posterior.
std::string intervalJson(double level, std::optional<double> threshold, std::uint64_t overflowedVoxels,
                         const std::vector<std::string>& warnings, const std::vector<std::string>& files);

/// What `proxmc psf --json` prints.
std::string blurFitJson(const BlurFit& fit, unsigned dimension);

/// The `files` of a summary, or none if it is not one.
std::vector<std::string> filesInSummary(const std::string& json);

/// "q05" for 0.05, "q50" for 0.5, "q02.5" for 0.025.
std::string quantileName(double probability);

} // namespace proxmc::internal
