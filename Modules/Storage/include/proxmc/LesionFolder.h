#pragma once

#include "proxmc/LesionReport.h"
#include "proxmc/ResultFolder.h"
#include "proxmc/Segment.h"

namespace proxmc::internal {

inline constexpr const char* projectionName = "projection.png";
inline constexpr const char* reportName = "report.html";
inline constexpr const char* lesionTableName = "lesions.csv";
inline constexpr const char* slicerSegmentationName = "lesions.seg.nrrd";

FolderClaim lesionClaim(const LesionOptions& options, std::vector<Path> inputs, bool overwrite);

/// Each lesion's estimate, then each one's inner contour, and then each one's outer contour, as three layers. They hold
/// the voxels of the label images. Those of a lesion that was not detected are empty.
std::vector<Segment> lesionSegments(const LesionResult& result, const Size& size);

/// Writes all results of `proxmc lesions`, and returns the commit's notes.
std::vector<std::string> writeLesions(ResultFolder& folder, const LesionResult& result, const LesionInputs& inputs,
                                      const Placement& placement);

/// The lesions.json in a folder, or the file itself.
Path findLesions(const Path& given);
StoredLesions readLesions(const Path& file);

/// Writes the results of `proxmc compare`. `inputs` are the two lesions.json, if they came from files.
std::vector<std::string> writeComparison(const Path& folder, const Comparison& comparison,
                                         const std::array<StoredLesions, 2>& sides, const std::string& title,
                                         const std::vector<Path>& inputs, bool overwrite);

} // namespace proxmc::internal
