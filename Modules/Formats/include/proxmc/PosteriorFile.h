#pragma once

#include <memory>

#include "proxmc/File.h"
#include "proxmc/Sketch.h"

namespace proxmc::internal {

inline constexpr const char* posteriorName = "posterior.proxmc";

/// A sketch with its place, as `--save-posterior` stores it.
struct PosteriorFile {
  Placement placement;
  unsigned dimension = 3;
  std::shared_ptr<const Sketch> sketch;
  /// Of the run that made it. They hold for whatever is read from it later.
  double ess = 0;
  std::vector<std::string> warnings;
};

void writePosteriorFile(const Path& path, const PosteriorFile& posterior);
PosteriorFile readPosteriorFile(const Path& path);

} // namespace proxmc::internal
