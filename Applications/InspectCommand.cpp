#include <iostream>

#include "Console.h"
#include "InputFlags.h"
#include "ModelFlags.h"
#include "ScanDescription.h"
#include "proxmc/NiftiFile.h"
#include "proxmc/OutputFile.h"
#include "proxmc/ResultFolder.h"
#include "proxmc/Text.h"

namespace proxmc::cli {

using namespace internal;

namespace {

void checkSavePath(const Path& path) {
  const std::string name = lowerCase(path.filename().string());
  if (!name.ends_with(".nii") && !name.ends_with(".nii.gz")) {
    throw InputError("save", "the image is saved as NIfTI; give a name that ends in .nii.gz or .nii");
  }
  if (std::error_code error; path.has_parent_path() && !std::filesystem::is_directory(path.parent_path(), error)) {
    throw InputError("save", text("there is no folder ", path.parent_path().string(), "; create it first"));
  }
}

int inspect(const Arguments& arguments) {
  const std::optional<std::string> save = arguments.text("save");
  if (save) {
    checkSavePath(*save);
  }
  const Point reach = reachOf(fwhmOf(arguments));
  const Scan scan = readInput(arguments, sizeof(float), [&](const Scan& /*whole*/) { return reach; }).scan;
  if (save) {
    requireNotAnInput(*save, scan.sources);
    if (std::error_code error;
        !arguments.has("overwrite") && std::filesystem::file_size(*save, error) > 0 && !error && !isOurNifti(*save)) {
      throw InputError("save", *save + " exists, and proxmc did not write it; give --overwrite to replace it");
    }
    replaceFile(*save, [&](const Path& aside) { writeNifti(aside, scan.placement, scan.info.dimension, scan.values); });
  }
  std::cout << (arguments.has("json") ? scanJson(scan) : scanText(scan)) << std::flush;
  printWarnings(scan.info.warnings);
  return Done;
}

} // namespace

Command inspectCommand() {
  const FlagGroup output{"Output",
                         {{"json", "", "Print JSON"},
                          {"save", "FILE", "Write the image as it was read, as NIfTI"},
                          {"overwrite", "", "Let --save replace a file that proxmc did not write"},
                          {"fwhm", "MM|AxBxC", "With --crop, leave the margin that deconvolve would"}}};
  return {"inspect", "Describe an image as proxmc reads it", {output, inputFlags(), suvFlags()}, inspect};
}

} // namespace proxmc::cli
