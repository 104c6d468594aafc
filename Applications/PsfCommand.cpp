#include <iostream>

#include "Console.h"
#include "InputFlags.h"
#include "proxmc/Missing.h"
#include "proxmc/ParseOptions.h"
#include "proxmc/SphereFit.h"
#include "proxmc/SummaryJson.h"
#include "proxmc/Text.h"

namespace proxmc::cli {

using namespace internal;

namespace {

/// The fit keeps a few doubles for each voxel.
constexpr double bytesPerVoxel = 32;

std::string asText(const BlurFit& fit, unsigned dimension) {
  const bool microns = std::ranges::max(fit.fwhmMm) < 0.05;
  const double factor = microns ? 1e3 : 1;
  std::string lines;
  std::vector<std::string> widths;
  for (std::size_t axis = 0; axis < dimension; ++axis) {
    widths.push_back(rounded(factor * fit.fwhmMm[axis]));
    lines += text("FWHM along ", "xyz"[axis], ": ", widths.back(), " +- ", rounded(factor * fit.fwhmSdMm[axis], 2),
                  microns ? " um\n" : " mm\n");
  }
  return text(lines, "For deconvolve: --fwhm ", joined(widths, "x"), microns ? "um\n" : "\n");
}

int psf(const Arguments& arguments) {
  const std::vector<double> diameters = diametersOf(arguments);
  Input input = readInput(arguments, bytesPerVoxel, [](const Scan& /*whole*/) { return Point{}; });
  Scan& scan = input.scan;
  const Field labels = arguments.has("roi") ? readOnGrid(arguments, "roi", input, 0).values : Field();
  markMissing(scan.values, scan.info.padding);
  BlurFit fit = fitSpheres({scan.placement.grid, std::move(scan.values)}, labels, diameters);
  fit.warnings.insert(fit.warnings.begin(), scan.info.warnings.begin(), scan.info.warnings.end());
  std::cout << (arguments.has("json") ? blurFitJson(fit, scan.info.dimension) : asText(fit, scan.info.dimension))
            << std::flush;
  printWarnings(fit.warnings);
  return Done;
}

} // namespace

Command psfCommand() {
  const FlagGroup spheres{
      "Spheres",
      {{"roi", "FILE", "A label for a generous region around each sphere; without it, the brightest spot"},
       {"diameters", "MM,MM,...", "In the order of the labels, or one for all; a suffix um gives microns (0)"},
       {"json", "", "Print JSON"}}};
  return {"psf", "Measure the blur from a phantom's spheres or a bead", {spheres, inputFlags(), suvFlags()}, psf};
}

} // namespace proxmc::cli
