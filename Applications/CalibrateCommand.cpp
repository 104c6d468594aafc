#include <iostream>

#include "Console.h"
#include "InputFlags.h"
#include "proxmc/Missing.h"
#include "proxmc/ParseOptions.h"
#include "proxmc/ResultFolder.h"
#include "proxmc/ScannerFile.h"
#include "proxmc/ScannerReport.h"
#include "proxmc/Text.h"

namespace proxmc::cli {

using namespace internal;

namespace {

void checkOutput(const Path& path, bool overwrite) {
  if (lowerCase(path.extension().string()) != ".json") {
    throw InputError("output", "the profile is one file; give a name that ends in .json");
  }
  std::error_code error;
  if (path.has_parent_path() && !std::filesystem::is_directory(path.parent_path(), error)) {
    throw InputError("output", text("there is no folder ", path.parent_path().string(), "; create it first"));
  }
  for (const Path& file : {path, scannerPageOf(path)}) {
    if (!overwrite && std::filesystem::exists(file, error)) {
      throw InputError("output", text("there is already a file ", file.string(), "; give --overwrite to replace it"));
    }
  }
}

int calibrate(const Arguments& arguments) {
  const Path path = arguments.text("output").value_or("");
  checkOutput(path, arguments.has("overwrite"));
  if (arguments.has("diameters") && !arguments.has("roi")) {
    throw InputError("diameters", "they go with --roi; for a NEMA phantom, leave both out");
  }
  const std::vector<double> diameters = diametersOf(arguments);
  Input input = readInput(arguments, calibrationBytesPerVoxel, [](const Scan& /*whole*/) { return Point{}; });
  Scan& scan = input.scan;
  Field labels = arguments.has("roi") ? readOnGrid(arguments, "roi", input, 0).values : Field();
  // A scan's sidecar has its name, and ends in .json too.
  requireNotAnInput(path, scan.sources);
  markMissing(scan.values, scan.info.padding);
  ScannerCalibration calibration = calibrateScanner(scan.placement, scan.values, scan.info.protocol, labels, diameters);
  calibration.warnings.insert(calibration.warnings.begin(), scan.info.warnings.begin(), scan.info.warnings.end());
  writeScanner(path, calibration);
  printWarnings(calibration.warnings);
  if (!arguments.has("quiet")) {
    std::cout << scannerText(calibration) << std::flush;
    printNote(text("Look at ", scannerPageOf(path).string()));
  }
  return Done;
}

} // namespace

Command calibrateCommand() {
  const FlagGroup spheres{
      "Spheres (a NEMA phantom's are found by default)",
      {{"roi", "FILE", "For another phantom, a label for a generous region around each sphere"},
       {"diameters", "MM,MM,...", "In the order of the labels, or one for all; a suffix um gives microns"}}};
  const FlagGroup output{
      "Output",
      {{"o,output", "FILE", "The profile, such as scanner.json; a page of the same name goes beside it", true},
       {"overwrite", "", "Replace them"},
       {"quiet", "", "Print only warnings and errors"}}};
  return {"calibrate",
          "Make a scanner's profile for --scanner from a phantom",
          {spheres, output, inputFlags(), suvFlags()},
          calibrate};
}

} // namespace proxmc::cli
