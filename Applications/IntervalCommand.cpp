#include "Console.h"
#include "Flags.h"
#include "itkCredibilityRegionFilter.h"
#include "proxmc/Diagnostics.h"
#include "proxmc/ItkImage.h"
#include "proxmc/NiftiFile.h"
#include "proxmc/PosteriorFile.h"
#include "proxmc/ResultFolder.h"
#include "proxmc/SummaryJson.h"
#include "proxmc/Text.h"

namespace proxmc::cli {

using namespace internal;

namespace {

using Image = itk::Image<float, 3>;

Path findPosterior(const Path& given) {
  std::error_code error;
  if (!std::filesystem::is_directory(given, error)) {
    return given;
  }
  if (!std::filesystem::exists(given / posteriorName, error)) {
    throw InputError(text(given.string(), " holds no stored posterior; run deconvolve with --save-posterior"));
  }
  return given / posteriorName;
}

int interval(const Arguments& arguments) {
  const auto filter = itk::CredibilityRegionFilter<Image>::New();
  const std::optional<double> threshold = arguments.number("threshold");
  filter->SetLevel(arguments.number("level").value_or(filter->GetLevel()));
  filter->SetThreshold(threshold.value_or(0));
  validateLevel(filter->GetLevel());

  const Path path = findPosterior(arguments.text("INPUT").value_or(""));
  const PosteriorFile stored = readPosteriorFile(path);
  filter->SetPosterior(toItkPosterior(stored));

  std::vector<std::string> names{"lower.nii.gz", "upper.nii.gz", "interval_width.nii.gz", "exceedance.nii.gz"};
  const std::array images{filter->GetLowerOutput(), filter->GetUpperOutput(), filter->GetWidthOutput(),
                          filter->GetExceedanceOutput()};
  names.resize(threshold ? 4 : 3);
  ResultFolder folder(arguments.text("output").value_or(""), {names, {path}, arguments.has("overwrite"), false});
  filter->Update();
  for (std::size_t i = 0; i < names.size(); ++i) {
    writeNifti(folder.staged(names[i]), stored.placement, stored.dimension, valuesOf(*images.at(i)));
  }

  std::vector<std::string> warnings = stored.warnings;
  if (const std::optional<std::string> rough = tailWarning((1 - filter->GetLevel()) / 2, stored.ess)) {
    warnings.push_back(*rough);
  }
  printWarnings(warnings);
  printWarnings(folder.commit(
      intervalJson(filter->GetLevel(), threshold, filter->GetNumberOfOverflowedVoxels(), warnings, names)));
  printNote("The images are in " + arguments.text("output").value_or(""));
  return Done;
}

} // namespace

Command intervalCommand() {
  const FlagGroup flags{
      "Options",
      {{"INPUT", "", "The results of 'proxmc deconvolve --save-posterior', or their posterior.proxmc", true},
       {"o,output", "DIR", "Another folder, for the new images", true},
       {"level", "P", "The probability of the interval (0.9)"},
       {"threshold", "VALUE", "Also write the probability that each voxel is above this"},
       {"overwrite", "", "Replace earlier results in the folder"}}};
  return {"interval", "Get intervals at another level from a stored posterior", {flags}, interval};
}

} // namespace proxmc::cli
