// The commands whose results are images of a posterior: deconvolve and lowrank.
#include <cmath>
#include <iostream>

#include "DicomResults.h"
#include "Frames.h"
#include "RunFilter.h"
#include "ScanDescription.h"
#include "Tiles.h"
#include "itkNuclearNormDenoisingFilter.h"
#include "itkProximalMALADeconvolutionFilter.h"
#include "itkProximalULADeconvolutionFilter.h"
#include "proxmc/Checkpoint.h"
#include "proxmc/FindBlur.h"
#include "proxmc/ImageFolder.h"
#include "proxmc/ItkImage.h"
#include "proxmc/Text.h"

namespace proxmc::cli {

using namespace internal;

namespace {

using Image = itk::Image<float, 3>;
using Deconvolver = itk::ProximalDeconvolutionImageFilter<Image>;
using Denoiser = itk::NuclearNormDenoisingFilter<Image>;

constexpr double defaultCheckpointSeconds = 180;
/// What the program and its libraries hold before any work.
constexpr double programBytes = 40e6;

template <class Filter>
typename Filter::Pointer filterFor(const Options& options, Scan& scan) {
  typename Filter::Pointer filter;
  if constexpr (std::is_same_v<Filter, Denoiser>) {
    filter = Denoiser::New();
  } else if (hasAcceptStep(options.chain.sampler)) {
    filter = itk::ProximalMALADeconvolutionFilter<Image>::New();
  } else {
    filter = itk::ProximalULADeconvolutionFilter<Image>::New();
  }
  configure(*filter, options, scan);
  return filter;
}

int printForecast(const Forecast& forecast, const Options& options, const Scan& scan) {
  const ModelOptions& model = options.model;
  const Grid& grid = scan.placement.grid;
  const unsigned dimension = scan.info.dimension;
  const bool blurred = forecast.blur.shape.fwhmMm != Point{};
  std::cout << text(
      "Image:    ", joined(grid.size, " x ", dimension), " voxels of ", joined(grid.spacingMm, " x ", dimension),
      " mm\n",
      blurred ? text("Blur:     ", describeBlur(forecast.blur, model, dimension), ", ", nameOf(model.boundary),
                     " boundary\n")
              : "",
      "Noise:    ", describeNoise(forecast.noise, options, dimension), '\n', "Prior:    ", forecast.prior,
      forecast.positive ? ", positive" : "", model.guide ? ", guided" : "", ", weight ",
      model.weight ? text(*model.weight)
      : blurred    ? "by marginal likelihood"
                   : "by SURE",
      '\n', "Sampler:  ", nameOf(options.chain.sampler), ", ",
      options.chain.steps ? text(*options.chain.steps, " steps") : text("to an ESS of ", options.chain.targetEss), '\n',
      options.tile ? text("Tiles:    about ", *options.tile, " voxels a side\n") : "", "Memory:   about ",
      byteSize(programBytes + forecast.bytes), '\n', "Time:     about ", duration(forecast.seconds), '\n');
  printWarnings(forecast.warnings);
  return Done;
}

void printOutcome(const Summary& summary, const Options& options, const Scan& scan, const Path& folder) {
  for (const StructureTest& test : summary.knockOuts) {
    std::cout << text("Label ", test.label, test.supported ? ": supported by the data" : ": nothing follows",
                      " (U without it ", rounded(test.energy, 6), ", limit ",
                      rounded(summary.region.threshold.value_or(summary.region.bound.value_or(HUGE_VAL)), 6), ")\n");
  }
  printBlur(summary.blur, options.model, scan.info.dimension);
  printNote(text(summary.converged ? "Converged" : "Not converged", " after ", summary.steps, " steps (ESS ",
                 std::floor(summary.ess.median), ")", options.tile ? text(" in tiles of ", *options.tile) : "",
                 ". Noise ", describeNoise(summary.noise, options, scan.info.dimension), "; prior ", summary.prior,
                 summary.positive ? ", positive" : "", summary.guided ? ", guided" : "", ", weight ",
                 rounded(summary.weight), ". Look at ", (folder / overviewName).string()));
}

int conclude(const Summary& summary, const Arguments& arguments, const Options& options, const Scan& scan) {
  if (!arguments.has("quiet")) {
    printOutcome(summary, options, scan, arguments.text("output").value_or(""));
  }
  return summary.converged || summary.steps >= options.chain.steps.value_or(UINT64_MAX) ? Done : NotConverged;
}

template <class Filter>
ImageResults resultsOf(Filter& filter, bool withPosterior) {
  ImageResults results{valuesOf(*filter.GetInput()),
                       valuesOf(*filter.GetMAPOutput()),
                       valuesOf(*filter.GetOutput()),
                       valuesOf(*filter.GetStandardDeviationOutput()),
                       valuesOf(*filter.GetIntervalWidthOutput()),
                       valuesOf(*filter.GetResidualOutput()),
                       valuesOf(*filter.GetNoiseOutput())};
  for (unsigned i = 0; i < filter.GetQuantiles().size(); ++i) {
    results.quantiles.push_back(valuesOf(*filter.GetQuantileOutput(i)));
  }
  if constexpr (std::is_same_v<Filter, Denoiser>) {
    for (unsigned i = 0; i < filter.GetNumberOfReplicas(); ++i) {
      results.replicas.push_back(valuesOf(*filter.GetReplicaOutput(i)));
    }
  }
  results.sketch = withPosterior ? filter.GetPosteriorOutput()->GetContents() : nullptr;
  results.summary = filter.GetSummary();

  return results;
}

template <class Filter>
int sampleAndWrite(Filter& filter, const Arguments& arguments, const Options& options, const Scan& scan,
                   const DicomResults& dicom, double checkpointSeconds) {
  const Path path = arguments.text("output").value_or("");
  const bool withPosterior = arguments.has("save-posterior");
  ResultFolder folder(path, dicom.addedTo({imageFileNames(options, withPosterior), scan.sources,
                                           arguments.has("overwrite"), arguments.has("resume")}));
  const bool resume = arguments.has("resume") && std::filesystem::exists(folder.checkpoint());
  if (arguments.has("resume") && !resume) {
    printWarning("the earlier run ended before its first checkpoint, so this one starts from the beginning");
  }
  if (!resume && std::filesystem::exists(folder.finishedParts())) {
    folder.dropCheckpoint();
  }
  ProgressBar bar(arguments.has("quiet"));
  CheckpointFile checkpoint(folder.checkpoint(), resume, checkpointSeconds, [&](const std::string& message) {
    bar.clear();
    printWarning(message);
  });
  filter.SetCheckpointStore(&checkpoint);
  if (!updateWithProgress(filter, bar)) {
    printStopped(folder.checkpoint());
    return Signalled + pendingSignal();
  }

  ImageResults results = resultsOf(filter, withPosterior);
  Summary& summary = results.summary;
  summary.warnings.insert(summary.warnings.begin(), scan.info.warnings.begin(), scan.info.warnings.end());
  bar.show("writing the results");
  dicom.stage(folder, results, options);
  const std::vector<std::string> notes = writeImages(folder, results, options, describe(scan), scan.placement);
  bar.clear();
  printWarnings(filter.GetSummary().warnings);
  printWarnings(notes);
  return conclude(summary, arguments, options, scan);
}

int runInTiles(const Arguments& arguments, Options& options, Scan& scan, const DicomResults& dicom) {
  if (arguments.has("dry-run")) {
    return printForecast(forecastTiles(options, scan), options, scan);
  }
  const std::optional<Summary> summary = deconvolveTiles(arguments, options, scan, dicom);
  return summary                ? conclude(*summary, arguments, options, scan)
         : pendingSignal() != 0 ? Signalled + pendingSignal()
                                : Done;
}

int deconvolveFrames(const FrameJob& job) {
  const Arguments& arguments = job.arguments;
  const Options& options = job.settings.options();
  const Path path = arguments.text("output").value_or("");
  ResultFolder folder(path, {imageFileNames(options, false), job.input.scan.sources, arguments.has("overwrite"),
                             arguments.has("resume")});
  const FrameWork work = [&](std::size_t frame, Scan& scan, ProgressBar& bar) {
    const auto filter = filterFor<Deconvolver>(options, scan);
    return updateWithProgress(*filter, bar)
               ? std::optional(keepFrame(folder, frame, resultsOf(*filter, false), options, describe(scan)))
               : std::nullopt;
  };
  const auto frames = forEachFrame(job, folder, work, [&](std::size_t frame) {
    return isFrameKept(folder, frame, options, job.input.scan.placement.grid.size);
  });
  if (!frames) {
    return Signalled + pendingSignal();
  }
  printWarnings(warningsOf(*frames));
  printWarnings(writeFrames(folder, *frames, options, describe(job.input.scan), job.input.scan.placement));
  if (!arguments.has("quiet")) {
    printNote(text(frames->size(), " frames. Look at ", (path / overviewName).string()));
  }
  return allFinished(*frames, options.chain) ? Done : NotConverged;
}

template <class Filter>
int run(const Arguments& arguments) {
  const bool dryRun = arguments.has("dry-run");
  if (!dryRun && !arguments.has("output")) {
    throw InputError("give a folder for the results with -o DIR");
  }
  const double checkpointSeconds = arguments.number("checkpoint-interval").value_or(defaultCheckpointSeconds);
  if (!(checkpointSeconds > 0)) {
    throw InputError("checkpoint-interval", "it must be a positive number of seconds");
  }
  if (!dryRun) {
    deferSignals();
  }
  Settings settings(arguments, std::is_same_v<Filter, Denoiser> ? Job::LowRank : Job::Deconvolve);
  const bool allFrames = settings.job() == Job::Deconvolve && wantsAllFrames(arguments);
  const bool mayTile = settings.job() == Job::Deconvolve && !allFrames;
  const auto read = [&](std::optional<std::size_t> frame) {
    return readInput(
        arguments, mayTile ? ReadRequest().bytesPerVoxel : bytesPerVoxel(settings.options()),
        [&](const Scan& whole) { return settings.reachMm(whole); }, frame);
  };
  if (allFrames) {
    checkFlagsForAllFrames(arguments);
  }
  Input input = read(allFrames ? std::optional<std::size_t>(0) : std::nullopt);
  const DicomResults dicom(arguments, input);
  settings.fitTo(input);
  if (allFrames && !dryRun) {
    return deconvolveFrames({arguments, settings, input, read,
                             [](const Volume& scan, const ModelOptions& model, std::vector<std::string>& warnings) {
                               return findBlur(scan.grid, scan.values, model, warnings);
                             }});
  }
  Scan& scan = input.scan;
  if (allFrames && scan.info.frames > 1) {
    std::cout << text("Frames:   ", scan.info.frames, ", each about as the last:\n");
    input = read(scan.info.frames - 1);
  }
  printWarnings(scan.info.warnings);
  settings.setTile(mayTile ? chooseTile(arguments, settings.options(), scan.placement.grid) : std::nullopt);
  if (settings.options().tile) {
    return runInTiles(arguments, settings.options(), scan, dicom);
  }
  const auto filter = filterFor<Filter>(settings.options(), scan);
  return dryRun ? printForecast(filter->ComputeForecast(), settings.options(), scan)
                : sampleAndWrite(*filter, arguments, settings.options(), scan, dicom, checkpointSeconds);
}

FlagGroup outputFlags() {
  return {"Output",
          {{"o,output", "DIR", "The folder for the results"},
           {"overwrite", "", "Replace earlier results in it"},
           {"resume", "", "Go on from its checkpoint"},
           {"checkpoint-interval", "SECONDS", "Save a checkpoint this often (180)"},
           {"save-posterior", "", "Also store the sketch, for 'proxmc interval'"},
           {"dry-run", "", "Only print the model and the expected memory and time"},
           {"quiet", "", "Print only warnings and errors"}}};
}

} // namespace

Command deconvolveCommand() {
  FlagGroup output = outputFlags();
  output.flags.push_back({"dicom", "", "Also write the mean, the MAP and the width as DICOM, in the input's study"});
  return {"deconvolve", "Sharpen an image, and say how far to trust it", withSettings(Job::Deconvolve, {output}),
          run<Deconvolver>};
}

Command lowRankCommand() {
  return {"lowrank", "Denoise a 2-D image under a nuclear-norm prior", withSettings(Job::LowRank, {outputFlags()}),
          run<Denoiser>};
}

} // namespace proxmc::cli
