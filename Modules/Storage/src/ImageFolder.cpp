#include "proxmc/ImageFolder.h"

#include "KeptImage.h"
#include "proxmc/NiftiFile.h"
#include "proxmc/OutputFile.h"
#include "proxmc/Overview.h"
#include "proxmc/Parallel.h"
#include "proxmc/PosteriorFile.h"
#include "proxmc/Text.h"

namespace proxmc::internal {

namespace {

/// More quantile images than this are surely a mistake, and would fill the memory and the disk.
constexpr std::size_t mostQuantiles = 100;

void requireDistinctNames(const std::vector<double>& quantiles) {
  if (quantiles.size() > mostQuantiles) {
    throw InputError("quantiles", text("at most ", mostQuantiles, " can be written; --save-posterior keeps them all"));
  }
  for (std::size_t i = 0; i < quantiles.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      if (quantileName(quantiles[i]) == quantileName(quantiles[j])) {
        throw InputError("quantiles", text(quantiles[i], " is given twice"));
      }
    }
  }
}

std::string overviewOf(const ImageResults& results, const Options& options, const InputDescription& input,
                       const std::string& frame) {
  return overviewPng({input.grid, results.observed, results.map, results.mean, results.intervalWidth,
                      options.output.level, input.unit, frame},
                     results.summary);
}

Path keptImage(const ResultFolder& folder, const std::string& name, std::size_t frame) {
  return folder.finishedParts() / text(name, '-', frame);
}

} // namespace

ImageResults viewsOf(const Result& result) {
  return {{},
          result.map,
          result.mean,
          result.sd,
          result.intervalWidth,
          result.residual,
          result.noiseSd,
          {result.quantiles.begin(), result.quantiles.end()},
          {result.replicas.begin(), result.replicas.end()}};
}

std::vector<std::pair<std::string, ConstValues>> namedImages(const ImageResults& results, const Options& options) {
  std::vector<std::pair<std::string, ConstValues>> images{{"map", results.map},
                                                          {"mean", results.mean},
                                                          {"sd", results.sd},
                                                          {"interval_width", results.intervalWidth},
                                                          {"residual", results.residual}};
  if (!options.model.noise.sd && !options.model.noise.map) {
    images.emplace_back("noise_sd", results.noiseSd);
  }
  for (std::size_t i = 0; i < options.output.quantiles.size(); ++i) {
    images.emplace_back(quantileName(options.output.quantiles[i]),
                        i < results.quantiles.size() ? results.quantiles[i] : ConstValues());
  }
  for (std::size_t i = 0; i < options.output.replicas; ++i) {
    images.emplace_back(text("replica_", i + 1), i < results.replicas.size() ? results.replicas[i] : ConstValues());
  }
  return images;
}

std::vector<std::string> imageFileNames(const Options& options, bool withPosterior) {
  requireDistinctNames(options.output.quantiles);
  auto names = mapped<std::vector<std::string>>(namedImages({}, options),
                                                [&](const auto& image) { return image.first + imageEnding; });
  if (withPosterior) {
    names.emplace_back(posteriorName);
  }
  names.emplace_back(overviewName);
  return names;
}

std::vector<std::string> writeImages(ResultFolder& folder, const ImageResults& results, const Options& options,
                                     const InputDescription& input, const Placement& placement) {
  const auto images = namedImages(results, options);
  const Summary& summary = results.summary;
  withThreads(options.threads, [&] {
    doBoth([&] { writeChecked(folder.staged(overviewName), overviewOf(results, options, input, "")); },
           [&] {
             forEachBlock(images.size(), 1, [&](std::size_t i, std::size_t /*end*/) {
               writeNifti(folder.staged(images[i].first + imageEnding), placement, input.dimension, images[i].second);
             });
           });
  });
  if (results.sketch) {
    writePosteriorFile(folder.staged(posteriorName),
                       {placement, input.dimension, results.sketch, summary.ess.median, summary.warnings});
  }
  return folder.commit(summaryJson(summary, options, input, folder.files()));
}

FrameRecord keepFrame(const ResultFolder& folder, std::size_t frame, const ImageResults& results,
                      const Options& options, const InputDescription& input) {
  std::filesystem::create_directory(folder.finishedParts());
  for (const auto& image : namedImages(results, options)) {
    keepImage(keptImage(folder, image.first, frame), input.grid.size, image.second);
  }
  return {frameJson(results.summary, input.dimension, options.output.level),
          overviewOf(results, options, input, text(", frame ", frame)), results.summary.warnings};
}

bool isFrameKept(const ResultFolder& folder, std::size_t frame, const Options& options, const Size& size) {
  return std::ranges::all_of(namedImages({}, options), [&](const auto& image) {
    return isKeptWhole(keptImage(folder, image.first, frame), size);
  });
}

std::vector<std::string> writeFrames(ResultFolder& folder, const FrameRecords& frames, const Options& options,
                                     const InputDescription& input, const Placement& placement) {
  const auto images = namedImages({}, options);
  withThreads(options.threads, [&] {
    forEachBlock(images.size(), 1, [&](std::size_t i, std::size_t /*end*/) {
      writeFramesNifti(folder.staged(images[i].first + imageEnding), placement, frames.size(), [&](std::size_t n) {
        return frames[n].results.empty() ? Field(placement.grid.voxels(), NAN)
                                         : readKeptImage(keptImage(folder, images[i].first, n), placement.grid.size);
      });
    });
  });
  writeChecked(folder.staged(overviewName), pictureOf(frames));
  return folder.commit(framesJson(frames, options, input, folder.files()));
}

} // namespace proxmc::internal
