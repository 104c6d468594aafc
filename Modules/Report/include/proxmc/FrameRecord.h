#pragma once

#include <string>

#include "proxmc/Archive.h"

namespace proxmc::internal {

/// What is kept of one frame until all are done.
struct FrameRecord {
  /// The JSON of its results. Empty if it has none.
  std::string results{};
  /// The bytes of a PNG file. Only the last frame that has results keeps one.
  std::string picture{};
  std::vector<std::string> warnings{};
  /// Of its values.
  std::string digest{};
  std::uint64_t frame = 0;
  /// NaN if the file does not say.
  double startSeconds = 0;
  double seconds = 0;

  void archive(Archive& archive) { archive(results, picture, warnings, digest, frame, startSeconds, seconds); }
};

using FrameRecords = std::vector<FrameRecord>;

/// Each warning once. Of several frames, it names those that have it, unless all do.
std::vector<std::string> warningsOf(const FrameRecords& frames);

/// Empty if none has one.
std::string pictureOf(const FrameRecords& frames);

} // namespace proxmc::internal
