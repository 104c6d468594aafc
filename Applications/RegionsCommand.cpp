#include <iostream>

#include "Frames.h"
#include "RunFilter.h"
#include "ScanDescription.h"
#include "itkProximalRegionFilter.h"
#include "proxmc/Json.h"
#include "proxmc/LesionFolder.h"
#include "proxmc/OutputFile.h"
#include "proxmc/RegionReport.h"
#include "proxmc/Text.h"

namespace proxmc::cli {

using namespace internal;

namespace {

using Filter = itk::ProximalRegionFilter<itk::Image<float, 3>>;

constexpr const char* tableName = "regions.csv";

/// The labels that a choice means: a name, a label, or a range such as 91-108.
std::vector<std::uint32_t> labelsOf(std::string_view choice, const Atlas& atlas) {
  const std::string plain = withPlainMinus(std::string(choice));
  const std::vector<std::string_view> ends = split(plain, "-", true);
  const std::optional<double> low = ends.size() <= 2 ? parseNumber(ends.front()) : std::nullopt;
  const std::optional<double> high = parseNumber(ends.back());
  std::vector<std::uint32_t> labels;
  for (const AtlasRegion& region : atlas.regions) {
    if (low && high ? region.label >= *low && region.label <= *high
                    : !choice.empty() && lowerCase(region.name) == lowerCase(choice)) {
      labels.push_back(region.label);
    }
  }
  if (labels.empty()) {
    throw InputError("reference", text("the atlas has no region '", choice, "'; --dry-run without it lists them"));
  }
  return labels;
}

std::vector<std::uint32_t> referenceOf(const Arguments& arguments, const Atlas& atlas) {
  std::set<std::uint32_t> labels;
  if (const std::optional<std::string> choices = arguments.text("reference")) {
    for (const std::string_view choice : split(*choices, ",", true)) {
      const std::vector<std::uint32_t> own = labelsOf(choice, atlas);
      labels.insert(own.begin(), own.end());
    }
  }
  return {labels.begin(), labels.end()};
}

std::string digestOf(const Atlas& atlas) {
  Field all;
  for (const AtlasRegion& region : atlas.regions) {
    const Patch& own = region.fractions;
    const std::string key =
        text(region.label, region.name, joined(own.box.first, ","), digest(own.box.size, own.values));
    all.insert(all.end(), key.begin(), key.end());
  }
  return digest({atlas.regions.size(), 1, 1}, all);
}

int dryRun(const Atlas& atlas, const Options& options, const Scan& scan) {
  std::vector<std::string> warnings = scan.info.warnings;
  const BlurSummary blur = findBlur({scan.placement.grid, scan.values}, atlas, options.model, warnings);
  printWarnings(warnings);
  std::cout << text("Blur:     ", describeBlur(blur, options.model, scan.info.dimension), '\n');
  for (const AtlasRegion& region : atlas.regions) {
    std::cout << text("Label ", region.label, ": ", rounded(region.fractions.sum()), " voxels",
                      region.name.empty() ? "" : ", ", region.name, '\n');
  }
  return Done;
}

int regions(const Arguments& arguments) {
  const bool allFrames = wantsAllFrames(arguments);
  if (!arguments.has("dry-run") && !arguments.has("output")) {
    throw InputError("give a folder for the results with -o DIR");
  }
  if (allFrames) {
    checkFlagsForAllFrames(arguments);
  } else if (arguments.has("resume")) {
    throw InputError("resume", "only --frame all keeps a checkpoint; leave it out");
  }
  Settings settings(arguments, Job::Regions);
  const Options& options = settings.options();
  const auto read = [&](std::size_t frame) {
    return readInput(
        arguments, regionBytesPerVoxel, [&](const Scan& whole) { return settings.reachMm(whole); }, frame);
  };
  Input input = read(0);
  settings.fitTo(input);
  const Atlas atlas = readAtlas(arguments, input);
  settings.setReference(referenceOf(arguments, atlas));
  checkReference(atlas, options.regions.reference);
  const Volume guide = arguments.has("guide") ? readGuide(arguments, input, options.threads) : Volume();
  if (arguments.has("dry-run")) {
    if (allFrames) {
      input = read(input.scan.info.frames - 1);
    }
    return dryRun(atlas, options, input.scan);
  }

  deferSignals();
  const Path path = arguments.text("output").value_or("");
  const std::vector<std::string> files{tableName, reportName};
  ResultFolder folder(
      path, {files, input.scan.sources, arguments.has("overwrite"), arguments.has("resume"), regionSummaryName});
  const RegionInputs inputs{options, atlas, describe(input.scan), titleOf(arguments)};
  const FrameWork measure = [&](std::size_t frame, Scan& scan, ProgressBar& bar) -> std::optional<FrameRecord> {
    const auto filter = Filter::New();
    configure(*filter, options, scan);
    filter->SetAtlas(&atlas);
    if (!updateWithProgress(*filter, bar)) {
      return std::nullopt;
    }
    return regionRecord(
        filter->GetSummary(),
        {scan.values, valuesOf(*filter->GetOutput()), valuesOf(*filter->GetResidualOutput()), guide.values}, inputs,
        scan.info.frames > 1 ? text(", frame ", frame) : "");
  };
  const auto frames =
      allFrames
          ? forEachFrame({arguments,
                          settings,
                          input,
                          read,
                          [&](const Volume& scan, const ModelOptions& model, std::vector<std::string>& warnings) {
                            return findBlur(scan, atlas, model, warnings);
                          },
                          {{"the atlas", digestOf(atlas)}, {"the reference", joined(options.regions.reference, ",")}}},
                         folder, measure)
          : forOneFrame(arguments, input.scan, measure);
  if (!frames) {
    return Signalled + pendingSignal();
  }

  const std::string json = regionsJson(*frames, inputs, files);
  writeChecked(folder.staged(tableName), regionsCsv(json, inputs));
  writeChecked(folder.staged(reportName), regionsHtml(json, pictureOf(*frames), inputs));
  printWarnings(warningsOf(*frames));
  printWarnings(folder.commit(json));
  if (!arguments.has("quiet")) {
    std::cout << regionsText(json) << std::flush;
    printBlur(blurIn(Json::parse(json)["blur"]), options.model, input.scan.info.dimension);
    printNote(text("Look at ", (path / reportName).string()));
  }
  return Done;
}

} // namespace

Command regionsCommand() {
  const FlagGroup atlas{
      "Regions",
      {{"roi", "FILE", "The atlas, on any grid: labels, a 4-D image of fractions, a .seg.nrrd, RTSTRUCT or SEG",
        true}}};
  const FlagGroup output{"Output",
                         {{"o,output", "DIR", "The folder for the results"},
                          {"overwrite", "", "Replace earlier results in it"},
                          {"resume", "", "With --frame all, go on from the first frame that is not done"},
                          {"dry-run", "", "Only list the regions"},
                          {"quiet", "", "Print only warnings and errors"}}};
  return {"regions", "Give the means of an atlas's regions, corrected for the blur, with intervals",
          withSettings(Job::Regions, {atlas, output}), regions};
}

} // namespace proxmc::cli
