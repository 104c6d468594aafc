#include <iostream>

#include "Console.h"
#include "InputFlags.h"
#include "Interruption.h"
#include "ModelFlags.h"
#include "RunFilter.h"
#include "itkProximalMALADeconvolutionFilter.h"
#include "itkProximalULADeconvolutionFilter.h"
#include "proxmc/Checkpoint.h"
#include "proxmc/ItkImage.h"
#include "proxmc/Missing.h"
#include "proxmc/NiftiWriter.h"
#include "proxmc/OutputFile.h"
#include "proxmc/Overview.h"
#include "proxmc/Parallel.h"
#include "proxmc/PosteriorFile.h"
#include "proxmc/ResultFolder.h"
#include "proxmc/SummaryJson.h"
#include "proxmc/Text.h"

namespace proxmc::cli {

using namespace internal;

namespace {

using Image = itk::Image<float, 3>;
using Filter = itk::ProximalDeconvolutionImageFilter<Image>;

constexpr double defaultCheckpointSeconds = 180;
constexpr const char* overviewName = "overview.png";

Filter::Pointer makeFilter(const Options& options) {
  const Sampler sampler = options.chain.sampler;
  const Filter::Pointer filter = sampler == Sampler::Exact || sampler == Sampler::PMala
                                     ? Filter::Pointer(itk::ProximalMALADeconvolutionFilter<Image>::New())
                                     : Filter::Pointer(itk::ProximalULADeconvolutionFilter<Image>::New());
  configure(*filter, options);
  return filter;
}

/// One run of the command, from a scan that has been read.
class Job {
public:
  Job(const Arguments& arguments, const Options& options, Scan scan)
      : m_arguments(arguments),
        m_options(options),
        m_scan(std::move(scan)),
        m_filter(makeFilter(options)),
        m_bar(arguments.has("quiet")) {
    markMissing(m_scan.values, m_scan.info.padding);
    m_filter->SetInput(toItkImage(m_scan.placement, m_scan.values));
    m_scan.values = Field();
    m_images = {{"map.nii.gz", m_filter->GetMAPOutput()},
                {"mean.nii.gz", m_filter->GetOutput()},
                {"sd.nii.gz", m_filter->GetStandardDeviationOutput()},
                {"interval_width.nii.gz", m_filter->GetIntervalWidthOutput()},
                {"residual.nii.gz", m_filter->GetResidualOutput()}};
    if (!options.model.noise.sd && !options.model.noise.map) {
      m_images.emplace_back("noise_sd.nii.gz", m_filter->GetNoiseOutput());
    }
    for (unsigned i = 0; i < options.output.quantiles.size(); ++i) {
      m_images.emplace_back(quantileName(options.output.quantiles[i]) + ".nii.gz", m_filter->GetQuantileOutput(i));
    }
  }

  int dryRun() {
    const Forecast forecast = m_filter->ComputeForecast();
    const ModelOptions& model = m_options.model;
    const Grid& grid = m_scan.placement.grid;
    const unsigned dimension = m_scan.info.dimension;

    std::cout << text(
        "Image:    ", joined(grid.size, " x ", dimension), " voxels of ", joined(grid.spacingMm, " x ", dimension),
        " mm\n", "Blur:     ", describeBlur(model, dimension), ", ", nameOf(model.boundary), " boundary\n",
        "Noise:    ", describeNoise(forecast.noise, m_options, m_scan.info.dimension), '\n',
        "Prior:    total variation, weight ", model.weight ? text(*model.weight) : "by marginal likelihood", '\n',
        "Sampler:  ", nameOf(m_options.chain.sampler), ", ",
        m_options.chain.steps ? text(*m_options.chain.steps, " steps")
                              : text("to an ESS of ", m_options.chain.targetEss),
        '\n', "Memory:   about ", byteSize(forecast.bytes), '\n', "Time:     about ", duration(forecast.seconds), '\n');
    printWarnings(forecast.warnings);
    return Done;
  }

  int run(double checkpointSeconds) {
    const Path path = m_arguments.text("output").value_or("");
    ResultFolder folder(path, {fileNames(), m_scan.sources, m_arguments.has("overwrite"), m_arguments.has("resume")});
    if (!sample(folder, checkpointSeconds)) {
      printNote(
          std::filesystem::exists(folder.checkpoint())
              ? text("Stopped. The same command with --resume goes on from the checkpoint in ", path.string(), ".")
              : "Stopped.");
      return Signalled + pendingSignal();
    }

    Summary summary = m_filter->GetSummary();
    summary.warnings.insert(summary.warnings.begin(), m_scan.info.warnings.begin(), m_scan.info.warnings.end());
    if (m_scan.info.modality == "CT") {
      summary.modelCheck.totalKept.reset();
    }
    m_bar.show("writing the results");
    write(folder, summary);
    const std::vector<std::string> notes =
        folder.commit(summaryJson(summary, m_options, describe(m_scan), fileNames()));
    m_bar.clear();
    printWarnings(m_filter->GetSummary().warnings);
    printWarnings(notes);
    if (!m_arguments.has("quiet")) {
      printNote(text(summary.converged ? "Converged" : "Not converged", " after ", summary.steps, " steps (ESS ",
                     rounded(summary.ess.median), "). Noise ",
                     describeNoise(summary.noise, m_options, m_scan.info.dimension), "; weight ",
                     rounded(summary.weight), ". Look at ", (path / overviewName).string()));
    }
    return summary.converged || summary.steps == m_options.chain.steps ? Done : NotConverged;
  }

private:
  [[nodiscard]] std::vector<std::string> fileNames() const {
    std::vector<std::string> names;
    for (const auto& image : m_images) {
      names.push_back(image.first);
    }

    if (m_arguments.has("save-posterior")) {
      names.emplace_back(posteriorName);
    }
    names.emplace_back(overviewName);
    return names;
  }

  /// Returns false if a signal stopped it.
  bool sample(const ResultFolder& folder, double checkpointSeconds) {
    const bool resume = m_arguments.has("resume") && std::filesystem::exists(folder.checkpoint());
    if (m_arguments.has("resume") && !resume) {
      printWarning("the earlier run ended before its first checkpoint, so this one starts from the beginning");
    }
    CheckpointFile checkpoint(folder.checkpoint(), resume, checkpointSeconds, [this](const std::string& message) {
      m_bar.clear();
      printWarning(message);
    });
    m_filter->SetCheckpointStore(&checkpoint);
    return updateWithProgress(*m_filter, m_bar);
  }

  void write(const ResultFolder& folder, const Summary& summary) {
    const auto writeImage = [&](const std::string& name, ConstValues values) {
      writeNifti(folder.staged(name), m_scan.placement, m_scan.info.dimension, values);
    };
    withThreads(threadLimitOf(*m_filter), [&] {
      forEachBlock(m_images.size(), 1, [&](std::size_t i, std::size_t /*end*/) {
        writeImage(m_images[i].first, valuesOf(*m_images[i].second));
      });
    });
    const ConstValues mean = valuesOf(*m_filter->GetOutput());

    if (m_arguments.has("save-posterior")) {
      writePosteriorFile(folder.staged(posteriorName),
                         {m_scan.placement, m_scan.info.dimension, m_filter->GetPosteriorOutput()->GetContents(),
                          summary.ess.median, summary.warnings});
    }
    const OverviewImages images{m_scan.placement.grid,
                                valuesOf(*m_filter->GetInput()),
                                valuesOf(*m_filter->GetMAPOutput()),
                                mean,
                                valuesOf(*m_filter->GetIntervalWidthOutput()),
                                m_options.output.level,
                                m_scan.info.unit};
    writeChecked(folder.staged(overviewName), overviewPng(images, summary));
  }

  const Arguments& m_arguments;
  const Options& m_options;
  Scan m_scan;
  Filter::Pointer m_filter;
  ProgressBar m_bar;
  std::vector<std::pair<std::string, const Image*>> m_images;
};

int deconvolve(const Arguments& arguments) {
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
  Settings settings(arguments);
  Input input = readInput(arguments, bytesPerVoxel(settings.options()),
                          [&](const Scan& whole) { return settings.reachMm(whole); });
  settings.fitTo(input);
  printWarnings(input.scan.info.warnings);
  Job job(arguments, settings.options(), std::move(input.scan));
  return dryRun ? job.dryRun() : job.run(checkpointSeconds);
}

} // namespace

Command deconvolveCommand() {
  const FlagGroup output{"Output",
                         {{"o,output", "DIR", "The folder for the results"},
                          {"overwrite", "", "Replace earlier results in it"},
                          {"resume", "", "Go on from its checkpoint"},
                          {"checkpoint-interval", "SECONDS", "Save a checkpoint this often (180)"},
                          {"quantiles", "P,P,...", "The quantile images to write (0.05,0.5,0.95)"},
                          {"save-posterior", "", "Also store the sketch, for 'proxmc interval'"},
                          {"dry-run", "", "Only print the model and the expected memory and time"},
                          {"quiet", "", "Print only warnings and errors"}}};
  return {"deconvolve",
          "Sharpen an image, and say how far to trust it",
          {output, modelFlags(), noiseFlags(), samplingFlags(), inputFlags(), suvFlags()},
          deconvolve};
}

} // namespace proxmc::cli
