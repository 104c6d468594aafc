#include "Frames.h"

#include <utility>

#include "itkProximalInputError.h"
#include "proxmc/Checkpoint.h"
#include "proxmc/Fingerprint.h"
#include "proxmc/Scene.h"
#include "proxmc/Text.h"

namespace proxmc::cli {

using namespace internal;

namespace {

/// The first frames of a dynamic scan often hold nothing.
std::optional<FrameRecord> attempt(const FrameJob& job, const FrameWork& work, std::size_t frame,
                                   std::exception_ptr& failure) {
  Scan& scan = job.input.scan;
  std::string cause;
  try {
    if (!job.arguments.has("nan")) {
      requireFinite(scan);
    }
    ProgressBar bar(job.arguments.has("quiet"), frame, scan.info.frames);
    return work(frame, scan, bar);
  } catch (const InputError& error) {
    cause = error.what();
    failure = std::current_exception();
  } catch (const itk::ProximalInputError& error) {
    cause = error.GetDescription();
    failure = std::current_exception();
  } catch (const itk::ExceptionObject& error) {
    throw RunError(text("frame ", frame, ": ", error.GetDescription()));
  }
  const std::string warning = "there are no results, since " + cause;
  printWarning(text("frame ", frame, ": ", warning));
  return FrameRecord{"", "", {warning}};
}

/// The first frame's warnings include those of the files beside the scan, which are read once.
void readFrame(const FrameJob& job, std::size_t frame, const std::vector<std::string>& firstWarnings) try {
  Scan& scan = job.input.scan;
  scan.values = {};
  job.input = job.read(frame);

  std::erase_if(scan.info.warnings,
                [&](const std::string& own) { return std::ranges::find(firstWarnings, own) != firstWarnings.end(); });
  scan.info.warnings.insert(scan.info.warnings.begin(), firstWarnings.begin(), firstWarnings.end());
} catch (const InputError& error) {
  throw InputError(error.setting(), text("frame ", frame, ": ", error.what()));
}

Volume lastFrameOf(const FrameJob& job) try {
  Scan scan = job.read(job.input.scan.info.frames - 1).scan;
  markMissing(scan.values, scan.info.padding);
  return {scan.placement.grid, std::move(scan.values)};
} catch (const InputError& error) {
  throw InputError(error.setting(), text("frame ", job.input.scan.info.frames - 1, ": ", error.what()));
}

/// Only the last frame that has results keeps its picture.
void store(FrameRecord record, FrameRecords& records) {
  records.resize(std::max<std::size_t>(records.size(), record.frame + 1));
  records[record.frame] = std::move(record);
  FrameRecord* last = nullptr;
  for (FrameRecord& own : records) {
    if (FrameRecord* earlier = own.picture.empty() ? nullptr : std::exchange(last, &own)) {
      std::string().swap(earlier->picture);
    }
  }
}

void completeRecord(const Scan& scan, std::size_t frame, FrameRecord& record) {
  record.warnings.insert(record.warnings.begin(), scan.info.warnings.begin(), scan.info.warnings.end());
  record.frame = frame;
  record.startSeconds = scan.info.frameStartSeconds.value_or(NAN);
  record.seconds = scan.info.frameSeconds.value_or(NAN);
}

} // namespace

void checkFlagsForAllFrames(const Arguments& arguments) {
  for (const char* flag : {"noise-repeat", "noise-map", "save-posterior", "dicom", "tile"}) {
    if (arguments.has(flag)) {
      throw InputError(flag, "it is for one frame; choose one with --frame N, or leave it out");
    }
  }
}

std::optional<FrameRecords> forOneFrame(const Arguments& arguments, Scan& scan, const FrameWork& work) {
  const std::size_t frame = arguments.count("frame").value_or(0);
  ProgressBar bar(arguments.has("quiet"));
  std::optional<FrameRecord> record = work(frame, scan, bar);
  if (!record) {
    printNote("Stopped.");
    return std::nullopt;
  }
  completeRecord(scan, frame, *record);
  return FrameRecords{*std::move(record)};
}

std::optional<FrameRecords> forEachFrame(const FrameJob& job, const ResultFolder& folder, const FrameWork& work,
                                         const std::function<bool(std::size_t)>& isKept) {
  Scan& scan = job.input.scan;
  const std::size_t count = scan.info.frames;
  auto more = job.more;
  more.push_back({"the number of frames", text(count)});
  Fingerprint fingerprint({scan.placement.grid, scan.values}, job.settings.options());
  fingerprint.coverFrames(job.settings.options(), job.settings.job(), more);
  FrameRecords records;
  bool restarted = false;
  const ArchiveVisit visit = [&](Archive& archive) {
    fingerprint.archive(archive);
    archive(records);
    if (archive.version() >= firstVersionWithModel) {
      archive(restarted);
    }
  };
  const bool resume = job.arguments.has("resume") && std::filesystem::exists(folder.checkpoint());
  CheckpointFile checkpoint(folder.checkpoint(), resume, 0, printWarning);
  checkpoint.restore(visit);
  const auto hasAnotherModel = [&] {
    return fingerprint.isMigrated() &&
           (job.settings.job() != Job::Deconvolve ||
            hasMissingVoxels({scan.placement.grid, scan.values}, job.settings.options().model));
  };
  const bool outdated = fingerprint.settle(job.settings.options(), hasAnotherModel());
  restarted = restarted || outdated;
  scan.info.warnings.insert(scan.info.warnings.begin(), restarted ? 1 : 0, restartWarning);
  if (!resume || outdated) {
    records.clear();
    // An older run's checkpoint must not come to describe this one's frames.
    folder.dropCheckpoint();
  }

  ModelOptions& model = job.settings.options().model;
  model.found = job.findBlur(lastFrameOf(job), model, scan.info.warnings);
  const std::vector<std::string> firstWarnings = scan.info.warnings;
  printWarnings(firstWarnings);
  std::exception_ptr failure;
  for (std::size_t frame = 0; frame < count; ++frame) {
    if (frame > 0) {
      readFrame(job, frame, firstWarnings);
    }
    const std::string values = digest(scan.placement.grid.size, scan.values);
    // A frame that failed is tried again, since its data or the flags may have been mended.
    if (frame < records.size() && !records[frame].results.empty()) {
      if (records[frame].digest != values) {
        throw InputError("resume",
                         text("the checkpoint is from other data: frame ", frame, " has changed; start afresh"));
      }
      if (isKept && !isKept(frame)) {
        printWarning(text("frame ", frame, " may be damaged, and is done again"));
      } else if (!hasAnotherModel()) {
        continue;
      }
    }
    std::optional<FrameRecord> record = attempt(job, work, frame, failure);
    if (!record) {
      printNote(records.empty() ? "Stopped."
                                : text("Stopped. The same command with --resume goes on from frame ", frame, '.'));
      return std::nullopt;
    }
    completeRecord(scan, frame, *record);
    record->digest = values;
    store(*std::move(record), records);
    if (!pictureOf(records).empty()) {
      checkpoint.save(visit);
    }
  }
  if (pictureOf(records).empty()) {
    std::rethrow_exception(failure);
  }
  return records;
}

} // namespace proxmc::cli
