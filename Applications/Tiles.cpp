#include "Tiles.h"

#include <cstdlib>

#include "Console.h"
#include "Interruption.h"
#include "ScanDescription.h"
#include "proxmc/Checkpoint.h"
#include "proxmc/Fingerprint.h"
#include "proxmc/Memory.h"
#include "proxmc/Text.h"
#include "proxmc/TileFolder.h"

namespace proxmc::cli {

using namespace internal;

namespace {

/// Three whole images, and the copies that are made of one to encode it.
constexpr double dicomBytes = 28;
constexpr const char* noPosterior = "the run was begun in tiles, so no posterior is stored";

Volume takeValues(Scan& scan) {
  markMissing(scan.values, scan.info.padding);
  return {scan.placement.grid, std::move(scan.values)};
}

std::optional<Summary> runTiles(const Arguments& arguments, Options& options, Scan& scan, const DicomResults& dicom,
                                ResultFolder& folder) {
  Volume observed = takeValues(scan);
  Fingerprint fingerprint(observed, options);
  fingerprint.coverOutputs(options, Job::Deconvolve);

  const bool resume = arguments.has("resume") && std::filesystem::exists(folder.checkpoint());
  CheckpointFile checkpoint(folder.checkpoint(), resume, 0, printWarning);
  std::optional<SharedEstimates> stored;
  checkpoint.restore([&](Archive& archive) {
    fingerprint.archive(archive);
    if (archive.version() >= firstVersionWithModel) {
      archive(stored.emplace());
    }
  });
  const bool outdated =
      fingerprint.settle(options, fingerprint.isMigrated() && hasMissingVoxels(observed, options.model));

  ProgressBar bar(arguments.has("quiet"));
  bar.show("estimating the noise and the weight");
  TilePlan plan(
      std::move(observed), options, [](const Progress& /*progress*/) { return pendingSignal() == 0; },
      std::move(stored));
  if (outdated) {
    plan.estimates().summary.warnings.emplace_back(restartWarning);
  }
  const TileFolder tiles(folder, plan, options, resume && !outdated);
  bar.clear();
  printWarnings(plan.estimates().summary.warnings);
  if (const std::size_t damaged = tiles.dropDamaged(); damaged > 0) {
    printWarning(text("finished tiles that may be damaged are done again: ", damaged));
  }
  checkpoint.save([&](Archive& archive) { archive(fingerprint, plan.estimates()); });
  // The Python package sets this, spreads the tiles over Dask, and has --resume join them.
  if (std::getenv("PROXMC_LEAVE_TILES") != nullptr) {
    tiles.leaveToOthers();
    return std::nullopt;
  }
  tiles.finish([&](const Progress& progress) {
    bar.show(progress);
    return pendingSignal() == 0;
  });

  bar.show("writing the results");
  Summary summary = tiles.summary();

  if (arguments.has("save-posterior")) {
    summary.warnings.emplace_back(noPosterior);
  }
  const std::vector<std::string> shown = summary.warnings;
  summary.warnings.insert(summary.warnings.begin(), scan.info.warnings.begin(), scan.info.warnings.end());
  if (arguments.has("dicom")) {
    const auto whole = [&](const char* image) { return tiles.read(image, {{}, scan.placement.grid.size}); };
    const std::array images{whole("map"), whole("mean"), whole("interval_width")};
    dicom.stage(folder, {{}, images[0], images[1], {}, images[2], {}, {}, {}, {}, {}, summary}, options);
  }
  const InputDescription input = describe(scan);
  tiles.stage(summary, input, scan.placement);
  const std::vector<std::string> notes = folder.commit(summaryJson(summary, options, input, folder.files()));
  bar.clear();
  printWarnings(shown);
  printWarnings(notes);
  return summary;
}

} // namespace

std::optional<std::uint64_t> chooseTile(const Arguments& arguments, const Options& options, const Grid& grid) {
  const Path results = arguments.text("output").value_or("");
  if (options.tile && arguments.has("save-posterior")) {
    throw InputError("tile", "tiles store no posterior; leave out --save-posterior, and ask for --quantiles instead");
  }
  if (options.tile) {
    return options.tile;
  }
  if (arguments.has("resume") && std::filesystem::exists(results / checkpointName)) {
    const std::optional<std::uint64_t> side = TileFolder::storedSide(results);
    if (side && arguments.has("save-posterior")) {
      printWarning(noPosterior);
    }
    return side;
  }
  if (fitsInMemory(grid.voxels(), options)) {
    return std::nullopt;
  }
  if (const std::optional<std::string> obstacle = obstacleToTiles(options)) {
    throw RunError(text("not enough memory to deconvolve the whole image, and ", *obstacle));
  }
  if (arguments.has("save-posterior")) {
    throw RunError(
        "not enough memory to deconvolve the whole image, and tiles store no posterior; leave out --save-posterior and "
        "ask for --quantiles instead, or use --crop");
  }
  return tileThatFits(grid, options);
}

Forecast forecastTiles(const Options& options, Scan& scan) {
  Forecast result;
  withThreads(options.threads, [&] { result = TilePlan(takeValues(scan), options, {}).forecast(); });
  return result;
}

std::optional<Summary> deconvolveTiles(const Arguments& arguments, Options& options, Scan& scan,
                                       const DicomResults& dicom) {
  if (arguments.has("dicom")) {
    requireMemory(dicomBytes * static_cast<double>(scan.values.size()), "write this image as DICOM");
  }
  const Path path = arguments.text("output").value_or("");
  ResultFolder folder(path, dicom.addedTo({imageFileNames(options, false), scan.sources, arguments.has("overwrite"),
                                           arguments.has("resume")}));
  std::optional<Summary> summary;
  try {
    withThreads(options.threads, [&] { summary = runTiles(arguments, options, scan, dicom, folder); });
  } catch (const Cancelled&) {
    printStopped(folder.checkpoint());
  }
  return summary;
}

} // namespace proxmc::cli
