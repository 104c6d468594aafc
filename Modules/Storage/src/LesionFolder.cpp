#include "proxmc/LesionFolder.h"

#include "proxmc/ByteReader.h"
#include "proxmc/NiftiFile.h"
#include "proxmc/OutputFile.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

std::string imageFile(const std::string& name) {
  return text(name, ".nii.gz");
}

} // namespace

FolderClaim lesionClaim(const LesionOptions& options, std::vector<Path> inputs, bool overwrite) {
  std::vector<std::string> files{lesionTableName, reportName};
  for (const auto& entry : lesionImages(options)) {
    files.push_back(imageFile(entry.first));
  }
  files.insert(files.end(), {projectionName, slicerSegmentationName});
  return {files, std::move(inputs), overwrite, false, lesionSummaryName};
}

std::vector<std::string> writeLesions(ResultFolder& folder, const LesionResult& result, const LesionInputs& inputs,
                                      const Placement& placement) {
  std::uint32_t highestLabel = 0;
  for (const Lesion& lesion : result.summary.lesions) {
    highestLabel = std::max(highestLabel, lesion.label);
  }
  for (const auto& entry : lesionImages(inputs.options.lesions)) {
    const LesionImage image = entry.second;
    writeSparseNifti(folder.staged(imageFile(entry.first)), placement, inputs.input.dimension,
                     image.holdsLabels() ? std::optional(highestLabel) : std::nullopt,
                     [&](std::size_t first, Values part) { paint(result, placement.grid.size, image, first, part); });
  }
  writeChecked(folder.staged(slicerSegmentationName),
               slicerSegmentation(lesionSegments(result, placement.grid.size), placement));
  writeChecked(folder.staged(lesionTableName), lesionsCsv(result.summary, inputs));
  writeChecked(folder.staged(projectionName), projectionPng(result.projection));
  writeChecked(folder.staged(reportName), lesionsHtml(result, inputs));
  return folder.commit(lesionsJson(result.summary, inputs, folder.files()));
}

Path findLesions(const Path& given) {
  std::error_code error;
  Path file = std::filesystem::is_directory(given, error) ? given / lesionSummaryName : given;
  if (!std::filesystem::exists(file, error)) {
    throw InputError(
        text(given.string(), " holds no ", lesionSummaryName, "; name a folder that 'proxmc lesions' wrote"));
  }
  return file;
}

StoredLesions readLesions(const Path& file) {
  const bool inFolder = file.filename() == lesionSummaryName;
  const Path picture = file.parent_path() / projectionName;
  std::error_code error;
  const std::string json = naming(file, [&] { return readTextFile(file); });
  return {naming(file, [&] { return parseLesions(json); }), titleInLesions(json),
          inFolder && std::filesystem::is_regular_file(picture, error)
              ? naming(picture, [&] { return readTextFile(picture); })
              : ""};
}

std::vector<std::string> writeComparison(const Path& folder, const Comparison& comparison,
                                         const std::array<StoredLesions, 2>& sides, const std::string& title,
                                         const std::vector<Path>& inputs, bool overwrite) {
  std::vector<Path> kept = inputs;
  for (const Path& input : inputs) {
    kept.push_back(input.parent_path() / reportName);
  }
  ResultFolder results(folder, {{reportName}, kept, overwrite, false, comparisonSummaryName});
  writeChecked(results.staged(reportName), comparisonHtml(comparison, sides[0], sides[1], title));
  return results.commit(comparisonJson(comparison, {reportName}));
}

} // namespace proxmc::internal
