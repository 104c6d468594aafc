#include <iostream>
#include <nlohmann/json.hpp>

#include "Console.h"
#include "InputFlags.h"
#include "proxmc/Missing.h"
#include "proxmc/SphereFit.h"
#include "proxmc/Text.h"

namespace proxmc::cli {

using namespace internal;

namespace {

using Json = nlohmann::ordered_json;

/// The fit keeps a few doubles for each voxel.
constexpr double bytesPerVoxel = 32;

std::string asJson(const BlurFit& fit, unsigned dimension) {
  const auto perAxis = [&](const Point& values) {
    return std::vector<double>(values.begin(), values.begin() + dimension);
  };
  Json spheres = Json::array();
  for (const FittedSphere& sphere : fit.spheres) {
    spheres.push_back({{"label", sphere.label},
                       {"diameter_mm", sphere.diameterMm},
                       {"centre_index", perAxis(sphere.centre)},
                       {"peak", sphere.level},
                       {"background", sphere.background}});
  }
  const Json json{{"format_version", 1},      {"fwhm_mm", perAxis(fit.fwhmMm)}, {"fwhm_sd_mm", perAxis(fit.fwhmSdMm)},
                  {"fits", fit.gaussianFits}, {"misfit", fit.misfit},           {"spheres", spheres},
                  {"warnings", fit.warnings}};
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

std::string asText(const BlurFit& fit, unsigned dimension) {
  const bool microns = *std::max_element(fit.fwhmMm.begin(), fit.fwhmMm.end()) < 0.05;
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
  if (arguments.has("roi") && !arguments.has("diameters")) {
    throw InputError("diameters", "give one for each label of --roi, or 0 for beads far smaller than the blur");
  }
  const std::vector<double> diameters =
      arguments.has("diameters") ? arguments.lengthsMm("diameters", ',') : std::vector{0.0};
  Input input = readInput(arguments, bytesPerVoxel, [](const Scan& /*whole*/) { return Point{}; });
  Scan& scan = input.scan;
  const Field labels = arguments.has("roi") ? readOnGrid(arguments, "roi", input, 0).values : Field();
  markMissing(scan.values, scan.info.padding);
  BlurFit fit = fitSpheres({scan.placement.grid, std::move(scan.values)}, labels, diameters);
  fit.warnings.insert(fit.warnings.begin(), scan.info.warnings.begin(), scan.info.warnings.end());
  std::cout << (arguments.has("json") ? asJson(fit, scan.info.dimension) : asText(fit, scan.info.dimension))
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
