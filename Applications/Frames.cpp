#include "Frames.h"

#include "itkProximalInputError.h"
#include "proxmc/Checkpoint.h"
#include "proxmc/Fingerprint.h"
#include "proxmc/Text.h"

namespace proxmc::cli {

using namespace internal;

namespace {

/// The first frames of a dynamic scan often hold nothing.
std::optional<FrameRecord> attempt(const FrameWork& work, std::size_t frame, Scan& scan, ProgressBar& bar,
                                   std::exception_ptr& failure) try {
  return work(frame, scan, bar);
} catch (const itk::ProximalInputError& error) {
  failure = std::current_exception();
  return FrameRecord{"", "", {text("there are no results, since ", error.GetDescription())}};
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

std::optional<FrameRecords> forEachFrame(const FrameJob& job, const ResultFolder& folder, const FrameWork& work) {
  Scan& scan = job.input.scan;
  const std::size_t count = scan.info.frames;
  auto more = job.more;
  more.push_back({"the number of frames", text(count)});
  Fingerprint fingerprint({scan.placement.grid, scan.values}, job.settings.options());
  fingerprint.coverFrames(job.settings.options(), job.settings.job(), more);
  FrameRecords records;
  const ArchiveVisit visit = [&](Archive& archive) {
    fingerprint.archive(archive);
    archive(records);
  };
  const bool resume = job.arguments.has("resume") && std::filesystem::exists(folder.checkpoint());
  CheckpointFile checkpoint(folder.checkpoint(), resume, 0, printWarning);
  checkpoint.restore(visit);
  if (!resume) {
    // An older run's checkpoint must not come to describe this one's frames.
    folder.dropCheckpoint();
  }

  // These include the warnings of the files beside the scan, which are read once.
  const std::vector<std::string> firstWarnings = scan.info.warnings;
  std::exception_ptr failure;
  for (std::size_t frame = 0; frame < count; ++frame) {
    if (frame > 0) {
      scan.values = {};
      job.input = job.read(frame);
      job.settings.choosePower(scan);
      std::erase_if(scan.info.warnings, [&](const std::string& own) {
        return std::find(firstWarnings.begin(), firstWarnings.end(), own) != firstWarnings.end();
      });
      scan.info.warnings.insert(scan.info.warnings.begin(), firstWarnings.begin(), firstWarnings.end());
    }
    const std::string values = digest(scan.placement.grid.size, scan.values);
    if (frame < records.size()) {
      if (records[frame].digest != values) {
        throw InputError("resume",
                         text("the checkpoint is from other data: frame ", frame, " has changed; start afresh"));
      }
      continue;
    }
    ProgressBar bar(job.arguments.has("quiet"), frame, count);
    std::optional<FrameRecord> record = attempt(work, frame, scan, bar, failure);
    if (!record) {
      printNote(records.empty() ? "Stopped."
                                : text("Stopped. The same command with --resume goes on from frame ", frame, '.'));
      return std::nullopt;
    }
    completeRecord(scan, frame, *record);
    record->digest = values;
    for (FrameRecord& earlier : records) {
      earlier.picture = record->picture.empty() ? earlier.picture : "";
      earlier.picture.shrink_to_fit();
    }
    records.push_back(*std::move(record));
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
