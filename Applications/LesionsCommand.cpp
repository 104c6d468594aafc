#include <iostream>

#include "Console.h"
#include "DicomResults.h"
#include "Interruption.h"
#include "ModelFlags.h"
#include "RunFilter.h"
#include "ScanDescription.h"
#include "itkProximalLesionFilter.h"
#include "proxmc/LesionFolder.h"
#include "proxmc/Text.h"

namespace proxmc::cli {

using namespace internal;

namespace {

using Filter = itk::ProximalLesionFilter<itk::Image<float, 3>, itk::Image<std::uint32_t, 3>>;

/// The scan, and a label image that is read whole. Only the boxes are sampled, and results are written in parts.
constexpr double bytesPerScanVoxel = 8;

/// Nothing if the whole scan is to be searched.
std::optional<std::vector<Roi>> regionsOf(const Arguments& arguments, Input& input) {
  Scan& scan = input.scan;
  const double radius = arguments.lengthMm("radius").value_or(0);
  if (const std::optional<std::vector<double>> point = arguments.numbers("point")) {
    if (point->size() != scan.info.dimension) {
      throw InputError("point", text("give its ", scan.info.dimension, " coordinates, in mm and LPS"));
    }
    if (!(radius > 0)) {
      throw InputError("point", "it needs a positive --radius");
    }
    Point centre{};
    std::copy(point->begin(), point->end(), centre.begin());
    const Roi roi{1, "", voxelsOfBall(centre, radius, scan.placement)};
    if (roi.voxels.empty()) {
      throw InputError("point", "it lies outside the image; give it in mm and LPS");
    }
    return std::vector{roi};
  }
  return arguments.has("roi") ? std::optional(readRegions(arguments, "roi", input)) : std::nullopt;
}

int dryRun(const Scan& scan, std::optional<std::vector<Roi>> given, Options options) {
  std::vector<std::string> warnings;
  const std::vector<Roi> rois = lesionRegions(scan.placement, scan.values, std::move(given), options, warnings);
  printWarnings(warnings);
  std::cout << text(
      "Blur:     ", describeBlur(options.model.found.value_or(BlurSummary()), options.model, scan.info.dimension),
      '\n');
  for (const Roi& roi : rois) {
    std::cout << text("Label ", roi.label, ": ", roi.voxels.size(), " voxels", roi.name.empty() ? "" : ", ", roi.name,
                      '\n');
  }
  return Done;
}

void printResult(const LesionSummary& summary, bool quiet) {
  printWarnings(summary.warnings);
  for (const Lesion& lesion : summary.lesions) {
    if (!lesion.reason.empty()) {
      printWarning(text("label ", lesion.label, " is ", nameOf(lesion.status), ": ", lesion.reason));
    }
    for (const std::string& warning : lesion.warnings) {
      printWarning(text("label ", lesion.label, ": ", warning));
    }
  }
  std::cout << (quiet ? "" : lesionsText(summary)) << std::flush;
}

int lesions(const Arguments& arguments) {
  if (arguments.has("roi") == arguments.has("point") && (arguments.has("roi") || !arguments.has("threshold"))) {
    throw InputError(
        "give the regions with either --roi FILE or --point X,Y,Z, or search the whole scan with --threshold");
  }
  if (arguments.has("labels") && !arguments.has("roi") && !arguments.has("point")) {
    throw InputError("labels", "it chooses among the regions of --roi; leave it out");
  }
  if (!arguments.has("dry-run") && !arguments.has("output")) {
    throw InputError("give a folder for the results with -o DIR");
  }
  Settings settings(arguments, Job::Lesions);

  Input input = readInput(arguments, bytesPerScanVoxel, [&](const Scan& whole) { return settings.reachMm(whole); });
  const DicomResults dicom(arguments, input);
  settings.fitTo(input);
  std::optional<std::vector<Roi>> rois = regionsOf(arguments, input);
  Scan& scan = input.scan;
  const Scan ct = arguments.has("ct") ? readAuxiliary(arguments, "ct", false) : Scan();
  scan.sources.insert(scan.sources.end(), ct.sources.begin(), ct.sources.end());
  if (!ct.frameOfReference.empty() && !scan.frameOfReference.empty() && ct.frameOfReference != scan.frameOfReference) {
    scan.info.warnings.emplace_back(
        "the CT is in another frame of reference than the scan, so the contours may not lie on it");
  }
  printWarnings(scan.info.warnings);
  if (arguments.has("dry-run")) {
    return dryRun(scan, std::move(rois), settings.options());
  }

  deferSignals();
  const Path path = arguments.text("output").value_or("");
  ResultFolder folder(path,
                      dicom.addedTo(lesionClaim(settings.options().lesions, scan.sources, arguments.has("overwrite"))));
  const auto filter = Filter::New();
  configure(*filter, settings.options(), scan);
  if (rois) {
    filter->SetRois(*std::move(rois));
  }
  filter->SkipOutputs();
  ProgressBar bar(arguments.has("quiet"));
  if (!updateWithProgress(*filter, bar)) {
    printNote("Stopped.");
    return Signalled + pendingSignal();
  }

  LesionResult result = filter->GetResult();
  result.summary.warnings.insert(result.summary.warnings.begin(), scan.info.warnings.begin(), scan.info.warnings.end());
  const LesionInputs inputs{settings.options(), describe(scan), titleOf(arguments),
                            scan.placement,     ct.placement,   ct.values};
  for (const std::string& warning : ctWarnings(result.summary, inputs)) {
    printWarning(result.summary.warnings.emplace_back(warning));
  }
  dicom.stage(folder, result, scan.placement.grid.size);
  printWarnings(writeLesions(folder, result, inputs, scan.placement));
  printResult(filter->GetSummary(), arguments.has("quiet"));
  if (!arguments.has("quiet")) {
    printBlur(result.summary.blur, settings.options().model, scan.info.dimension);
    printNote(text("Look at ", (path / reportName).string()));
  }
  return result.summary.converged || arguments.has("steps") ? Done : NotConverged;
}

} // namespace

Command lesionsCommand() {
  const FlagGroup regions{"Lesions",
                          {{"roi", "FILE",
                            "A region around each: a label image, .seg.nrrd, RTSTRUCT, SEG or list of points. With "
                            "none, each focus above the first --threshold is a lesion"},
                           {"point", "X,Y,Z", "Instead, one point in mm and LPS"},
                           {"radius", "MM", "Of the region around a point that has none of its own"},
                           {"labels", "A,B,...", "Only these regions, by label or name"}}};
  const FlagGroup output{"Output",
                         {{"o,output", "DIR", "The folder for the results"},
                          {"overwrite", "", "Replace earlier results in it"},
                          {"dicom", "", "Also write the contours as a SEG and an RTSTRUCT, in the input's study"},
                          {"dry-run", "", "Only list the regions"},
                          {"quiet", "", "Print only warnings and errors"}}};
  return {"lesions", "Measure lesions and their boundaries, with calibrated intervals",
          withSettings(Job::Lesions, {regions, output}), lesions};
}

} // namespace proxmc::cli
